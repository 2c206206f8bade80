"""People's access to facilities: how many cannot reach each, for how long, and how much longer it takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints, group_sum
from network_risk._core.notices import warn
from network_risk._core.workers import Workers
from network_risk.recovery._settings import RecoverySettings
from network_risk.recovery.engine._kernels import EXTRA_SECONDS, LOST_TRIPS, STRANDED_SECONDS
from network_risk.recovery.engine._layout import Layout
from network_risk.recovery.engine._network import RoutingNetwork, route
from network_risk.recovery.engine._outages import Outages, WetEdges
from network_risk.recovery.engine._road_replay import RoadReplay
from network_risk.roads.graph import GraphArrays
from network_risk.roads.people import People


@dataclass(frozen=True)
class Access:
    """Everyone's trip to the nearest place of each kind of facility. The kinds are the network's sources."""

    names: list[str]
    layout: Layout
    network: RoutingNetwork

    @classmethod
    def of(
        cls,
        people: People,
        graph: GraphArrays,
        carried: Sequence[Sequence[int]],
        deck_share: Floats,
        workers: Workers,
    ) -> Access:
        """Find everyone's trips before the event, and warn of those who have none.

        Parameters
        ----------
        people
            Where they live, and the places of each facility.
        graph
            The roads.
        carried
            Each bridge's edges, by their positions in the graph.
        deck_share
            From `deck_shares`.
        workers
            They share the searches.
        """
        layout = Layout.to_nearest(graph, people.origins, list(people.facilities.values()))
        access = cls(list(people.facilities), layout, route(layout, carried, deck_share, 0.0, workers))
        everyone = people.origins["weight"].sum()
        for name, served in zip(access.names, access._before[0], strict=True):
            if served < everyone * (1 - 1e-9):
                warn(
                    f"{everyone - served:,.0f} of {everyone:,.0f} people have no route to {name} even before "
                    "the event. They are not counted as cut off by it."
                )
        return access

    @property
    def _before(self) -> tuple[Floats, Floats]:
        """For each facility: the people who can reach it, and the seconds that they take in all."""
        trips = self.network.trips
        count = len(self.names)
        facility = np.repeat(np.arange(count), np.diff(trips.first))
        return group_sum(trips.volume, facility, count), group_sum(trips.volume * trips.time, facility, count)

    def replay(self, wet: WetEdges, at_risk: Ints, settings: RecoverySettings) -> RoadReplay:
        """Make an event ready for `access_losses`.

        Parameters
        ----------
        wet
            The edges of road that it may close or slow.
        at_risk
            The rows of the bridges that it may close or slow.
        settings
            They have the speed of a partly open bridge.
        """
        return RoadReplay(self.layout, self.network, at_risk, wet, settings, search=True)

    def tabulate(self, means: Floats) -> tuple[pd.DataFrame, dict[str, dict[str, float]]]:
        """The table by facility and day, and each facility's totals, from the mean of `access_losses`."""
        tables = []
        totals = {}
        for name, losses, people, seconds in zip(self.names, means, *self._before, strict=True):
            cut_off = np.minimum(losses[LOST_TRIPS], people)
            served = np.where(people - cut_off > 1e-9 * people, people - cut_off, np.nan)
            minutes = (seconds - losses[STRANDED_SECONDS] + losses[EXTRA_SECONDS]) / served / 60
            columns = {"day": np.arange(len(served)), "people_cut_off": cut_off, "mean_minutes": minutes}
            tables.append(pd.DataFrame({"facility": name, **columns}))
            totals[name] = {
                "people": people,
                "people_cut_off": cut_off[0],
                "person_days_cut_off": cut_off[:-1].sum(),
                "extra_minutes": losses[EXTRA_SECONDS, 0] / served[0] / 60,
            }
        return pd.concat(tables, ignore_index=True), totals


def access_losses(replay: RoadReplay, bridges: Ints, outages: Outages, days: int) -> Floats:
    """Follow everyone's trip to each facility.

    Parameters
    ----------
    replay
        From `Access.replay`.
    bridges
        The rows of the bridge table that the columns of `outages` stand for.
    outages
        A row for each realization.
    days
        How many to follow, from day 0.

    Returns
    -------
    ndarray
        Sums over the realizations, by (facility, loss, day).
    """
    outages = outages[outages.full_day.any(axis=1) | (outages.roads_back > 0)]  # the others lose nothing
    facilities = np.arange(replay.source_count)[:, None]
    return np.array([replay.search(bridges, outages, days, one)[0].sum(axis=0) for one in facilities])
