"""Congestion: traffic equilibrium in a few representative states, carried over to the states near them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from network_risk._core.arrays import Floats, Ints, by_day
from network_risk._core.notices import progress, warn
from network_risk._core.workers import Workers
from network_risk.recovery._criticality import trip_metrics
from network_risk.recovery._settings import RecoverySettings
from network_risk.recovery.engine._kernels import LOST_EFFICIENCY, USER_SECONDS
from network_risk.recovery.engine._network import RoutingNetwork
from network_risk.recovery.region import HOUR_S, Event, Region
from network_risk.recovery.shapley import shares_by_weight
from network_risk.recovery.simulation import Simulation
from network_risk.roads.graph import Edge

if TYPE_CHECKING:
    from network_risk.roads.equilibrium import Equilibrium

_OPEN, _PARTLY_OPEN, _CLOSED = range(3)
_SMALL_SHARE = 1e-3  # of the greatest, for a bridge that crowds no road alone but may with others
_DETOUR_SHARE = 0.05  # of the mean traffic, since a bridge with none of its own still matters as a detour
_MOST_CANDIDATES = 1_500
_DAY_0_WEIGHT_DAYS = 30  # day 0 is short, but it is the one that readers quote
_TINY = 1e-9
State = tuple[Sequence[int], Sequence[int]]  # rows of the closed and of the partly open bridges


@dataclass(frozen=True)
class Congestion:
    """Solves a state's equilibrium and measures it against the intact network's."""

    equilibrium: Equilibrium
    network: RoutingNetwork
    carried: Sequence[Edge]  # the graph's names for the network's `carried` edges
    settings: RecoverySettings
    intact_s: Floats  # each trip's time before the event

    @classmethod
    def of(
        cls,
        equilibrium: Equilibrium,
        network: RoutingNetwork,
        carried: Sequence[Edge],
        settings: RecoverySettings,
    ) -> Congestion:
        """With the intact network solved. The parameters are the fields of the same names."""
        intact_s = equilibrium.solve({}).trip_time_s[network.trip_row]
        return cls(equilibrium, network, carried, settings, intact_s)

    def metrics(self, state: State) -> dict[str, float]:
        """Those of `trip_metrics`, at equilibrium."""
        network = self.network
        places = np.arange(len(self.carried))
        closed, slowed = (network.carried_by(np.array(rows, dtype=np.intp), places)[0] for rows in state)
        times_s = self.intact_s
        if len(closed) or len(slowed):
            capacity = {self.carried[place]: self.settings.partly_open_capacity for place in slowed}
            capacity |= {self.carried[place]: 0.0 for place in closed}
            slowing = network.slowing(network.carried_in_graph[slowed], self.settings.partly_open_speed)
            speed = {self.carried[place]: 1 / factor for place, factor in zip(slowed, slowing, strict=True)}
            times_s = self.equilibrium.solve(capacity, speed).trip_time_s[self.network.trip_row]
        return trip_metrics(self.network, self.intact_s, times_s)

    def _all_metrics(self, states: Sequence[State], workers: Workers) -> pd.DataFrame:
        rows = []
        with progress("Traffic equilibrium", len(states)) as advance:
            for row in workers.without_threads().map(Congestion.metrics, states, shared=self):
                rows.append(row)
                advance(1)
        return pd.DataFrame(rows)

    def criticality(self, free_flow: pd.DataFrame, workers: Workers) -> pd.DataFrame:
        """Solve again for the bridges that matter most at free flow, up to the study's limit."""
        limit = self.settings.equilibrium_criticality_limit
        chosen = free_flow.sort_values(["user_hours", "crossing_trips"], ascending=False).index[:limit]
        if len(free_flow) > limit:
            warn(
                f"criticality.csv includes congestion for the {limit:,} most critical bridges only. "
                "Raise recovery.equilibrium_criticality_limit for more."
            )
        table = free_flow.copy()
        if len(chosen):
            solved = self._all_metrics([([row], []) for row in chosen], workers).set_axis(chosen)
            columns = ["connected", "efficiency", "extra_vehicle_hours", "user_hours"]
            table.loc[chosen, columns] = solved[columns]
            table.loc[chosen, "assignment"] = "equilibrium"
        return table

    def correct(
        self, region: Region, event: Event, simulation: Simulation, crowding_hours: Floats, workers: Workers
    ) -> tuple[Simulation, Floats, int]:
        """Give each day the congestion of the solved state most like it.

        The states are of the bridges, on open roads. While roads cut more trips, the congestion is that of
        the trips still made.

        Parameters
        ----------
        region, event, simulation
            A scenario at free flow, whose samples keep each bridge's days.
        crowding_hours
            For each row of the bridge table, the vehicle-hours of congestion in a day closed alone.
        workers
            They solve the states.

        Returns
        -------
        simulation
            With congestion in its samples.
        added_hours
            For each row of the bridge table, its share of the mean vehicle-hours that congestion adds.
        states
            How many were solved, beside the intact one.
        """
        samples = simulation.samples
        assert samples is not None
        by_bridge = np.zeros(len(region.ids))
        matters = np.isin(event.closures.bridges, self.network.linked) & samples.full_day.any(axis=0)
        if not matters.any():
            return simulation, by_bridge, 0
        bridges = event.closures.bridges[matters]
        open_day = samples.open_day[:, matters]
        full_day = samples.full_day[:, matters]
        weight = region.traffic[bridges] + _DETOUR_SHARE * region.traffic[bridges].mean() + _TINY

        states = _representatives(open_day, full_day, weight, region.days, self.settings.equilibrium_states)
        nearest = _nearest(open_day, full_day, weight, region.days, states)
        solved = self._against_free_flow(region, bridges, states, workers)
        added_hours = solved["added_hours"].to_numpy()[nearest]
        if event.road_replay:
            connected = np.maximum(solved["connected"].to_numpy()[nearest], _TINY)
            added_hours *= np.minimum(samples.connected / connected, 1.0)
        hours = np.maximum(samples.network_hours + added_hours, 0.0)
        efficiency = np.minimum(samples.efficiency * solved["efficiency_ratio"].to_numpy()[nearest], 1.0)

        least_hours = _SMALL_SHARE * max(crowding_hours.max(), 1.0) * weight / weight.max()
        shares = shares_by_weight(
            hours - samples.network_hours, full_day, crowding_hours[bridges] + least_hours
        )
        by_bridge[bridges] = shares / len(hours)
        corrected = replace(samples, efficiency=efficiency, network_hours=hours)
        return replace(simulation, samples=corrected), by_bridge, len(states) - 1

    def _against_free_flow(
        self, region: Region, bridges: Ints, states: Ints, workers: Workers
    ) -> pd.DataFrame:
        """Each state's metrics at equilibrium, with its `added_hours` and `efficiency_ratio`."""
        assert region.bridge_replay is not None
        rows = [(bridges[state == _CLOSED], bridges[state == _PARTLY_OPEN]) for state in states]
        solved = self._all_metrics(rows, workers)
        closed = (states == _CLOSED).astype(int)
        impaired = (states > _OPEN).astype(int)
        free_flow = region.bridge_replay.replay(bridges, closed, impaired, 1)[0][:, :, 0]
        efficiency = 1 - free_flow[:, LOST_EFFICIENCY] / self.network.total_trips
        return solved.assign(
            added_hours=solved["user_hours"] - free_flow[:, USER_SECONDS] / HOUR_S,
            efficiency_ratio=np.where(
                efficiency > _TINY, solved["efficiency"] / np.maximum(efficiency, _TINY), 1.0
            ),
        )


def _representatives(open_day: Ints, full_day: Ints, weight: Floats, days: int, most: int) -> Ints:
    """The intact state, then greedy medoids of the states that the realizations pass through."""
    lasting: Counter[bytes] = Counter()
    for opens, fully in zip(open_day, full_day, strict=True):
        changes = np.unique(np.concatenate([[0, days], opens, fully]))
        for day, length in zip(changes, np.diff(changes), strict=False):
            state = (opens > day).astype(np.int8) + (fully > day)
            lasting[state.tobytes()] += int(length) + (_DAY_0_WEIGHT_DAYS if day == 0 else 0)
        if len(lasting) > _MOST_CANDIDATES:
            break
    candidates = np.array([np.frombuffer(state, dtype=np.int8) for state in lasting])
    duration = np.array(list(lasting.values()))
    points = candidates * weight
    apart = cdist(points, points, "cityblock")
    to_nearest_chosen = points.sum(axis=1)
    chosen = [np.zeros(len(weight), dtype=np.int8)]
    while len(chosen) <= most and to_nearest_chosen.any():
        gain = (np.maximum(to_nearest_chosen - apart, 0) * duration).sum(axis=1)
        best = int(gain.argmax())
        chosen.append(candidates[best])
        to_nearest_chosen = np.minimum(to_nearest_chosen, apart[best])
    return np.array(chosen)


def _nearest(open_day: Ints, full_day: Ints, weight: Floats, days: int, states: Ints) -> Ints:
    """For each realization and day, the state at the least traffic-weighted distance."""
    shape = (len(open_day), days)
    nearest = np.zeros(shape, dtype=np.intp)
    least = np.full(shape, np.inf)
    for number, state in enumerate(states):
        distance = np.zeros(shape)
        for until, out in ((open_day, state == _CLOSED), (full_day, state > _OPEN)):
            # A reopening moves a day away from a state that has the bridge out, and towards one that has not.
            step = by_day(until, days, np.where(out, weight, -weight))
            distance += weight[~out].sum() + step.cumsum(axis=1)[:, :days]
        nearest[distance < least] = number
        least = np.minimum(least, distance)
    return nearest
