"""Network losses when too many links are out for one matrix: wet roads, or hundreds of bridges."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Flags, Floats, Ints, by_day
from network_risk.recovery._settings import RecoverySettings, marked_days
from network_risk.recovery.engine import _kernels
from network_risk.recovery.engine._hierarchy import build_hierarchy, hierarchy_work, matrices
from network_risk.recovery.engine._kernels import LOSSES, Changing, EdgeDays, Reopenings
from network_risk.recovery.engine._lanes import CELLS_OF_STATES, LANES, lane_rows, measure_states, set_times
from network_risk.recovery.engine._layout import Layout, in_ticks
from network_risk.recovery.engine._network import RoutingNetwork
from network_risk.recovery.engine._outages import Outages, WetEdges, edge_days, reopenings

# With so few sources, or so small a graph, a search from each is quick enough to follow every day.
_FEW_SOURCES, _FEW_SEARCHED_EDGES = 4, 20_000
_SEARCH_WORK_AN_EDGE = 25
_FEW_STATES = (
    16  # in a realization; with more, a matrix for each spell of days is quicker than a lane for each
)
_CHANGES_A_SPELL = 400


class _Spell(NamedTuple):
    """Some days of one realization, and the changes after the first of them."""

    realization: int
    day: int
    until: int
    events: Reopenings
    ends: Ints  # the graph nodes of the changed edges
    tails: Ints  # of each change, as positions in `ends`
    heads: Ints


class RoadReplay:
    """Contracts the dry roads once, then replays recoveries in which bridges and wet links reopen."""

    def __init__(
        self,
        layout: Layout,
        network: RoutingNetwork,
        at_risk: Ints,
        wet: WetEdges,
        settings: RecoverySettings,
        *,
        search: bool = False,
    ) -> None:
        self._network, self._settings = network, settings
        on_bridges = np.unique(network.carried_by(at_risk, network.carried_in_graph)[0])
        self._graph_edge = np.concatenate([on_bridges, np.setdiff1d(wet.edge, on_bridges)])
        self._bridge_edges = len(on_bridges)
        self._edges, self._sources, self._targets, edge = layout.pack(self._graph_edge, contracted=True)
        time = self._edges.time[edge]
        slow_time = time * network.slowing(self._graph_edge, settings.partly_open_speed)
        self._changing = Changing(edge, time, in_ticks(slow_time), time)
        self._flood(wet)

        sources = len(self._sources)
        self._search_work = _SEARCH_WORK_AN_EDGE * sources * len(self._edges.head)
        self._hierarchy, self._pass_work = None, np.inf
        if not (search or sources <= _FEW_SOURCES or sources * len(layout.links[0]) <= _FEW_SEARCHED_EDGES):
            self._hierarchy = build_hierarchy(self._edges, self._changing)
            self._pass_work = hierarchy_work(self._hierarchy, self._sources, self._targets) + 2 * LANES * len(
                network.trips.volume
            )

    def _flood(self, wet: WetEdges) -> None:
        by_edge = np.argsort(self._graph_edge)
        place = by_edge[np.searchsorted(self._graph_edge, wet.edge, sorter=by_edge)]
        self._link = np.full(len(self._graph_edge), -1)
        self._link[place] = wet.link
        wet_time = self._changing.time.copy()
        wet_time[place] += wet.delay_s
        self._changing = self._changing._replace(wet_time=in_ticks(wet_time))

    def for_event(self, wet: WetEdges) -> RoadReplay:
        """The same network, not contracted again, for an event that wets some of the edges given at first."""
        other = copy(self)
        other._flood(wet)
        return other

    @property
    def source_count(self) -> int:
        return len(self._sources)

    @property
    def follows_every_day(self) -> bool:
        return self._hierarchy is None

    @property
    def work(self) -> float:
        """Rough nanoseconds for one realization."""
        return 3 * self._search_work if self.follows_every_day else 2 * self._pass_work

    def replay(self, bridges: Ints, outages: Outages, days: int) -> tuple[Floats, Ints]:
        """Exact losses (realization, loss, day), and the day on which each trip became possible."""
        if self.follows_every_day:
            return self.search(bridges, outages, days, np.arange(len(self._sources)))
        evaluated = np.add(*self._reopenings(outages, days)) > 0
        evaluated[:, 0] = True
        if evaluated.sum() <= _FEW_STATES * len(evaluated):
            return self._interpolated(bridges, outages, evaluated, 1 * evaluated)
        return self._in_spells(bridges, outages, days)

    def search(self, bridges: Ints, outages: Outages, days: int, sources: Ints) -> tuple[Floats, Ints]:
        """The same for the trips of these sources, by one search from each that resumes at each reopening."""
        trips, (curves, made_on) = (
            self._network.trips,
            self._network.blank_results(len(outages.open_day), days),
        )
        edges = self._edges._replace(time=self._edges.time.copy())
        changes = self._changing, self._edge_days(bridges, outages)
        _kernels.replay_on_graph(
            edges, sources, self._sources, self._targets, *changes, trips, made_on, curves
        )
        return curves, made_on

    def until_roads_are_back(self, bridges: Ints, outages: Outages, days: int) -> tuple[Floats, Ints]:
        """As `replay`, but good only up to each realization's `roads_back`, and in few states.

        If roads reopen on more than `road_states` days, the states are those of the marked days, and the loss
        between two of them falls in step with the links reopened. Bridges never change which days the roads
        are seen on, so that their part of the loss can be had by difference.
        """
        last = np.minimum(outages.roads_back, days - 1)[:, None]
        day, most = np.arange(last.max(initial=0) + 1), self._settings.road_states
        roads, others = (count * (day <= last) for count in self._reopenings(outages, len(day)))
        marked = np.isin(day, marked_days(days - 1)) & (day <= last) | (day == last)
        few_roads, few_others = ((count > 0).sum(axis=1, keepdims=True) <= most for count in (roads, others))
        chosen = np.where(few_roads, (roads > 0) | np.where(few_others, others > 0, marked), marked)
        chosen[:, 0] = True
        pace = np.where(_sum_between(roads, chosen) > 0, roads, others)
        evaluated = chosen & ((_sum_between(pace, chosen) > 0) | (day == 0))
        curves, made_on = self._interpolated(bridges, outages, evaluated, pace)
        made_on[made_on > last] = days
        return curves, made_on

    @staticmethod
    def _reopenings(outages: Outages, days: int) -> tuple[Ints, Ints]:
        """How many road links, and how many bridges, get better on each day after day 0."""
        counts = []
        for opens, fully in (
            (outages.road_open_day, outages.drained_day),
            (outages.open_day, outages.full_day),
        ):
            count = by_day(np.minimum(np.hstack([opens, fully * (fully > opens)]), days), days)[:, :days]
            count[:, 0] = 0
            counts.append(count)
        return counts[0], counts[1]

    def _interpolated(
        self, bridges: Ints, outages: Outages, evaluated: Flags, pace: Ints
    ) -> tuple[Floats, Ints]:
        """Exact on the `evaluated` days. From one to the next the loss moves in step with `pace`."""
        assert self._hierarchy is not None
        (count, days), trips = evaluated.shape, self._network.trips
        whole = np.maximum(_sum_between(pace, evaluated), 1)
        mean_day = np.rint(_sum_between(pace * np.arange(days), evaluated) / whole).astype(np.int64)
        states = np.column_stack([*np.nonzero(evaluated), mean_day[evaluated]])
        losses, made_on = (
            np.zeros((len(states) + 1, LOSSES)),
            np.full((count, len(trips.volume)), days, np.int32),
        )
        hierarchy, (times, reached), changes = (
            self._hierarchy,
            self._room(),
            self._edge_days(bridges, outages),
        )
        zones = hierarchy.rank[self._sources], hierarchy.rank[self._targets]
        for start in range(0, len(states), LANES):
            lanes = states[start : start + LANES]
            set_times(hierarchy, self._changing, changes, lanes, times)
            measure_states(hierarchy, times, *zones, reached, lanes, trips, made_on, losses[start:])

        state, done = evaluated.cumsum().reshape(count, days) - 1, pace.cumsum(axis=1)
        share = (done - done[evaluated][state]) / whole
        curves = losses[state] + share[:, :, None] * np.diff(losses, axis=0)[state]
        return curves.transpose(0, 2, 1), made_on

    def _in_spells(self, bridges: Ints, outages: Outages, days: int) -> tuple[Floats, Ints]:
        """Cut time into spells of few changes. Each gets a matrix for just its own edges, and updates it."""
        assert self._hierarchy is not None
        hierarchy, (times, reached), changes = (
            self._hierarchy,
            self._room(),
            self._edge_days(bridges, outages),
        )
        curves, made_on = self._network.blank_results(len(outages.open_day), days)
        sizes, trips = (len(self._sources), len(self._targets)), self._network.trips
        spells = self._spells(reopenings(self._changing, changes, 1, days), days)
        while group := list(islice(spells, LANES)):
            states = np.array([(spell.realization, spell.day, 0) for spell in group])
            set_times(hierarchy, self._changing, changes, states, times)
            nodes = [
                (np.append(self._sources, spell.ends), np.append(self._targets, spell.ends))
                for spell in group
            ]
            for spell, matrix in zip(group, matrices(hierarchy, times, reached, nodes), strict=True):
                edges, row = (
                    (spell.tails, spell.heads, spell.ends[:0]),
                    slice(spell.realization, spell.realization + 1),
                )
                results = made_on[row], curves[row], spell.day, spell.until
                _kernels.replay_on_matrix(matrix, *sizes, *edges, spell.events, trips, *results)
        return curves, made_on

    def _spells(self, events: Reopenings, days: int) -> Iterator[_Spell]:
        step = max(_CHANGES_A_SPELL, min(len(self._sources), len(self._targets)))
        ends_of = np.array([self._edges.tail, self._edges.head], dtype=np.int64)[:, self._changing.edge]
        for realization, (start, stop) in enumerate(pairwise(events.first)):
            when = events.day[start:stop]
            for day, until in pairwise(np.unique([0, *when[step::step], days]).tolist()):
                own = start + np.flatnonzero((day < when) & (when < until))
                ends, end = np.unique(ends_of[:, events.edge[own]].ravel(), return_inverse=True)
                later = Reopenings(
                    np.array([0, len(own)]), events.day[own], np.arange(len(own)), events.time[own]
                )
                yield _Spell(realization, day, until, later, ends, end[: len(own)], end[len(own) :])

    def _room(self) -> tuple[Floats, Floats]:
        """For the arcs' times, and for the nodes'."""
        assert self._hierarchy is not None
        return lane_rows(len(self._hierarchy.fixed_time)), lane_rows(
            len(self._hierarchy.rank), CELLS_OF_STATES
        )

    def _edge_days(self, bridges: Ints, outages: Outages) -> EdgeDays:
        opens, drained = (
            np.pad(day.astype(np.int16), ((0, 0), (0, 1))).take(self._link, axis=1)
            for day in (outages.road_open_day, outages.drained_day)
        )
        edges, owner = self._network.carried_by(bridges, self._network.carried_in_graph)
        count, fully = self._bridge_edges, np.zeros_like(opens)
        closed, fully[:, :count] = (
            edge_days(self._graph_edge[:count], edges, owner, day)
            for day in (outages.open_day, outages.full_day)
        )
        opens[:, :count] = np.maximum(opens[:, :count], closed)
        return EdgeDays(opens, fully, drained)


def _sum_between(values: Ints, ends: Flags) -> Ints:
    """For each day, the sum over its interval: the days after one of the `ends`, up to and with the next."""
    interval: Ints = np.cumsum(ends) - ends.ravel()
    sums = np.bincount(interval, (values * np.logical_or.accumulate(ends[:, ::-1], axis=1)[:, ::-1]).ravel())
    return sums[interval].reshape(ends.shape)
