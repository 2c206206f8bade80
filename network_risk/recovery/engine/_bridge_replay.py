"""Network losses through time, given the day on which each bridge reopens. See `docs/recovery.md`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk._core.workers import Workers
from network_risk.recovery._settings import RecoverySettings
from network_risk.recovery.engine import _kernels
from network_risk.recovery.engine._kernels import LOSSES, Changing, EdgeDays, Reopenings
from network_risk.recovery.engine._layout import Layout, in_ticks
from network_risk.recovery.engine._network import RoutingNetwork, travel_times
from network_risk.recovery.engine._outages import DRY, Outages, edge_days, reopenings
from network_risk.recovery.engine._road_replay import RoadReplay

_MOST_ENDS, _MOST_CELLS = 256, 36_000_000  # 290 MB; each worker holds up to three such matrices
_NO_GAIN_SHARE = 0.8  # of the edges still out: above it a smaller matrix is not worth making


@dataclass(frozen=True)
class _Matrix:
    """Times among the zones and the ends of the at-risk edges that are still to be put back."""

    times: Floats
    edges: Ints  # positions among the at-risk edges
    tails: Ints
    heads: Ints


class BridgeReplay:
    """Takes the at-risk bridges out of a network once, then replays any number of recoveries."""

    def __init__(
        self,
        layout: Layout,
        network: RoutingNetwork,
        at_risk: Ints,
        settings: RecoverySettings,
        workers: Workers,
    ) -> None:
        self.network, self._cut_off_below = network, settings.cut_off_below
        carried = network.carried_by(at_risk)[0]
        # In the bridges' order, so that a bridge's edges are put back together and its ends dropped early.
        first = np.sort(np.unique(carried, return_index=True)[1])
        edge = carried[first]
        in_graph = network.carried_by(at_risk, network.carried_in_graph)[0][first]
        time = network.edges.time[edge]
        slow_time = time * network.slowing(in_graph, settings.partly_open_speed)
        self._changing = Changing(edge, time, in_ticks(slow_time), time)

        ends, end = np.unique(
            np.append(network.edges.tail[edge], network.edges.head[edge]), return_inverse=True
        )
        rows, columns = (np.append(zones, ends) for zones in (network.source_nodes, network.target_nodes))
        # Rough nanoseconds for one reopening, from sizes alone, so that budgets repeat on any machine.
        self.work = 500 + 0.03 * len(rows) * len(columns) + len(network.trips.volume)
        self._method: _Matrix | RoadReplay
        if len(ends) <= _MOST_ENDS and len(rows) * len(columns) <= _MOST_CELLS:
            times = travel_times(network.without(edge), rows, columns, workers)
            self._method = _Matrix(times, np.arange(len(edge)), *np.split(end, 2))
        else:
            self._method = RoadReplay(layout, network, at_risk, DRY, settings)

    def replay(
        self, bridges: Ints, open_day: Ints, full_day: Ints, days: int, *, isolation: bool = False
    ) -> tuple[Floats, Ints]:
        """Losses (realization, loss, day) and, if asked, the days that each origin is cut off.

        The day arrays are (realization, bridge): first open at all, and first open at full speed.
        """
        if isinstance(self._method, RoadReplay):
            curves, made_on = self._method.replay(bridges, Outages.of_bridges(open_day, full_day), days)
        else:
            carried = self.network.carried_by(bridges)
            opens, fully = (edge_days(self._changing.edge, *carried, day) for day in (open_day, full_day))
            curves, made_on = self._replay_each(self._method, opens, fully, days)
        return curves, self.network.days_cut_off(made_on, self._cut_off_below, wanted=isolation)

    def _replay_each(self, matrix: _Matrix, opens: Ints, fully: Ints, days: int) -> tuple[Floats, Ints]:
        matrix = self._reduce(matrix, fully.max(axis=0) > 0)
        pending = Changing(*(column[matrix.edges] for column in self._changing))
        own = (day[:, matrix.edges] for day in (opens, fully, 0 * fully))
        events = reopenings(pending, EdgeDays(*own), 0, days)
        curves, made_on = self.network.blank_results(len(opens), days)
        self._on_matrix(matrix, matrix.tails[:0], events, made_on, curves)
        return curves, made_on

    def _reduce(self, matrix: _Matrix, delayed: Flags) -> _Matrix:
        """Put back, once, the edges that these realizations all leave open."""
        if delayed.sum() >= _NO_GAIN_SHARE * len(delayed):
            return matrix
        kept, end = np.unique(np.append(matrix.tails[delayed], matrix.heads[delayed]), return_inverse=True)
        edge = np.flatnonzero(~delayed)
        events = Reopenings(np.array([0, len(edge)]), np.zeros_like(edge), edge, self._changing.time[edge])
        times = self._on_matrix(matrix, kept, events, np.empty((1, 0), np.int32), np.empty((1, LOSSES, 0)))
        height, width = (
            len(zones) + len(kept) for zones in (self.network.source_nodes, self.network.target_nodes)
        )
        return _Matrix(times[:height, :width].copy(), matrix.edges[delayed], *np.split(end, 2))

    def _on_matrix(
        self, matrix: _Matrix, kept: Ints, events: Reopenings, made_on: Ints, curves: Floats
    ) -> Floats:
        network = self.network
        given = matrix.times, len(network.source_nodes), len(network.target_nodes), matrix.tails, matrix.heads
        return _kernels.replay_on_matrix(
            *given, kept, events, network.trips, made_on, curves, 0, curves.shape[2]
        )
