"""Scores for the searches, of repair orders and of retrofits, which try many small changes to one event."""

from __future__ import annotations

import numpy as np

from network_risk._core.arrays import Floats, Ints, batches
from network_risk.recovery.engine._kernels import USER_SECONDS as USER_SECONDS
from network_risk.recovery.engine._outages import Outages
from network_risk.recovery.losses import network_losses
from network_risk.recovery.region import Event, Region
from network_risk.recovery.timeline import RoadDays, Timeline

_MOST_REMEMBERED = 200_000
_ROWS_AT_ONCE = 250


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
        The days of the event's roads in some realizations, if it has roads.
    """

    def __init__(self, region: Region, event: Event, loss: int, roads: RoadDays | None = None) -> None:
        self.replays = 0
        self._region = region
        self._event = event
        self._loss = loss
        self._roads = roads if event.road_replay else None
        self._known: dict[int, float] = {}
        # Outages are remembered by a 64-bit hash: the sum of their days, each times an odd random number.
        columns = 2 * len(event.closures.bridges) + 1
        self._multipliers = np.random.default_rng(0).integers(2**64, size=columns, dtype=np.uint64) | 1

    def __call__(self, timeline: Timeline, road_rows: Ints | None = None) -> Floats:
        """The loss in each row of the timeline. `road_rows` gives each one's row of the roads' days."""
        if self._roads is None or road_rows is None:
            road_rows = np.zeros(len(timeline.open_day), dtype=np.intp)
        days = np.column_stack([timeline.open_day, timeline.full_day, road_rows]).astype(np.uint64)
        hashes, first, same = np.unique(days @ self._multipliers, return_index=True, return_inverse=True)
        losses = np.array([self._known.get(one, np.nan) for one in hashes.tolist()])

        new = np.flatnonzero(np.isnan(losses))
        for batch in batches(len(new), _ROWS_AT_ONCE):
            rows = first[new[batch]]
            losses[new[batch]] = self._replayed(timeline, rows, road_rows[rows])
        self.replays += len(new)
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        self._known.update(zip(hashes[new].tolist(), losses[new].tolist(), strict=True))
        return losses[same]

    def _replayed(self, timeline: Timeline, rows: Ints, road_rows: Ints) -> Floats:
        open_day = timeline.open_day[rows]
        full_day = timeline.full_day[rows]
        if self._roads is None:
            outages = Outages.of_bridges(open_day, full_day)
        else:
            outages = Outages(
                open_day, full_day, self._roads.open_day[road_rows], self._roads.drained_day[road_rows]
            )
        return network_losses(self._region, self._event, outages)[0][:, self._loss].sum(axis=1)
