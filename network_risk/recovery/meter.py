"""Scores for the searches, of repair orders and of retrofits, which try many small changes to one event."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from network_risk._core.arrays import Floats, Ints, batches
from network_risk.recovery.engine._kernels import USER_SECONDS as USER_SECONDS
from network_risk.recovery.engine._outages import Outages
from network_risk.recovery.losses import after_the_roads, network_losses, until_the_roads
from network_risk.recovery.region import Event, Region
from network_risk.recovery.timeline import RoadDays, Timeline

_MOST_REMEMBERED = 200_000
_ROWS_AT_ONCE = 250
_Replay = Callable[[Region, Event, Outages], tuple[Floats, Ints]]


class LossMeter:
    """Sums one of the network's losses over the days, replaying only the outages that it has not met before.

    Parameters
    ----------
    region
        One with roads.
    event
        Its bridges are the columns of the timelines to come.
    loss
        Which of the losses that `engine._kernels` names.
    roads
        The days of the event's roads in some realizations. They are needed if it closes or slows any.

    Attributes
    ----------
    replays : int
        How many realizations it has replayed.
    """

    def __init__(self, region: Region, event: Event, loss: int, roads: RoadDays | None = None) -> None:
        self.replays = 0
        self._region = region
        self._event = event
        self._loss = loss
        self._roads = roads if event.road_replay else None
        self._known: dict[_Replay, dict[int, float]] = {}
        # Outages are remembered by a 64-bit hash: the sum of their days, each times an odd random number.
        columns = 2 * len(event.closures.bridges) + 1
        self._multipliers = np.random.default_rng(0).integers(2**64, size=columns, dtype=np.uint64) | 1

    def __call__(self, timeline: Timeline, road_rows: Ints | None = None) -> Floats:
        """The loss in each row of the timeline. `road_rows` gives each one's row of the roads' days."""
        days = np.column_stack([timeline.open_day, timeline.full_day])
        road_replay = self._event.road_replay
        if self._roads is None or road_replay is None or road_rows is None:
            return self._remembered(network_losses, days, np.zeros(len(days), dtype=np.intp))
        if road_replay.follows_every_day:
            return self._remembered(network_losses, days, road_rows)
        # The days until the roads are back cost most to replay, and many changes come after them.
        roads_back = np.maximum(self._roads.open_day, self._roads.drained_day).max(axis=1)[road_rows, None]
        early = self._remembered(until_the_roads, np.minimum(days, roads_back + 1), road_rows)
        return early + self._remembered(after_the_roads, days * (days > roads_back), road_rows)

    def _remembered(self, replay: _Replay, days: Ints, road_rows: Ints) -> Floats:
        """`days` has each bridge's day of opening, and then each one's of full speed."""
        known = self._known.setdefault(replay, {})
        hashes = np.column_stack([days, road_rows]).astype(np.uint64) @ self._multipliers
        hashes, first, same = np.unique(hashes, return_index=True, return_inverse=True)
        losses = np.array([known.get(one, np.nan) for one in hashes.tolist()])

        new = np.flatnonzero(np.isnan(losses))
        for batch in batches(len(new), _ROWS_AT_ONCE):
            rows = first[new[batch]]
            found = replay(self._region, self._event, self._outages(days[rows], road_rows[rows]))[0]
            losses[new[batch]] = found[:, self._loss].sum(axis=1)
        self.replays += 0 if replay is after_the_roads else len(new)
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        known.update(zip(hashes[new].tolist(), losses[new].tolist(), strict=True))
        return losses[same]

    def _outages(self, days: Ints, road_rows: Ints) -> Outages:
        open_day, full_day = np.hsplit(days, 2)
        if self._roads is None:
            return Outages.of_bridges(open_day, full_day)
        return Outages(
            open_day, full_day, self._roads.open_day[road_rows], self._roads.drained_day[road_rows]
        )
