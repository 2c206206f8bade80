"""The road graph, its trips and its bridges as arrays, and searches over the whole graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from network_risk._core.arrays import Floats, Ints, batches, starts
from network_risk._core.notices import progress, warn
from network_risk._core.workers import Workers
from network_risk.errors import InputError
from network_risk.recovery.engine import _kernels
from network_risk.recovery.engine._kernels import Edges, Trips
from network_risk.recovery.engine._layout import Layout
from network_risk.roads.graph import Edge, GraphArrays

_CONTRACTED_ABOVE_EDGES = 60_000
_SEARCHED_EDGES_PER_TASK = 20_000_000


@dataclass(frozen=True)
class RoutingNetwork:
    """Searches start from sources and end at targets.

    These are origins and destinations, or the reverse on the reversed graph when that needs fewer searches.
    """

    edges: Edges
    source_nodes: Ints
    target_nodes: Ints
    trips: Trips
    trip_row: Ints  # each trip's row in the demand
    first_of_origin: Ints  # where each origin's trips begin in the next two, which leave out local trips
    trip_by_origin: Ints
    reach: Floats  # the destination's share of all that the trip's origin travels to
    impossible_trips: float
    first_carried: Ints  # bridge b carries the edges `carried[first_carried[b] : first_carried[b + 1]]`
    carried: Ints
    carried_in_graph: Ints  # the same edges, by their positions in the road graph
    deck_share: Floats  # of each edge of the road graph, that is on its bridge

    def slowing(self, graph_edges: Ints, speed_share: float) -> Floats:
        """What these edges' times are multiplied by while their bridges have this share of their speed."""
        return 1 + self.deck_share[graph_edges] * (1 / speed_share - 1)

    @property
    def origin_count(self) -> int:
        return len(self.first_of_origin) - 1

    @property
    def total_trips(self) -> float:
        return float(self.trips.volume.sum())

    @property
    def linked(self) -> Ints:
        return np.flatnonzero(np.diff(self.first_carried))

    def carried_by(self, bridges: Ints, numbering: Ints | None = None) -> tuple[Ints, Ints]:
        """The edges that these bridges carry, and the position in `bridges` of each one's bridge."""
        counts = np.diff(self.first_carried)[bridges]
        owner = np.repeat(np.arange(len(bridges)), counts)
        within = np.arange(len(owner)) - starts(counts)[owner]
        edges = self.carried if numbering is None else numbering
        return edges[self.first_carried[bridges][owner] + within], owner

    def blank_results(self, realizations: int, days: int) -> tuple[Floats, Ints]:
        """Losses (realization, loss, day) of 0, and no trip made on any of the days."""
        made_on = np.full((realizations, len(self.trips.volume)), days, np.int32)
        return np.zeros((realizations, _kernels.LOSSES, days)), made_on

    def days_cut_off(self, made_on: Ints, enough: float, *, wanted: bool = True) -> Ints:
        """By realization and origin, from the day each trip became possible. No columns if unwanted."""
        days = np.zeros((len(made_on), self.origin_count * wanted), dtype=np.int32)
        if wanted:
            _kernels.days_cut_off(
                self.first_of_origin, self.trip_by_origin, self.reach, made_on, enough, days
            )
        return days

    def without(self, closed_edges: Ints) -> Edges:
        time = self.edges.time.copy()
        time[closed_edges] = np.inf
        return self.edges._replace(time=time)

    def trip_times(self, closed_bridges: Ints, workers: Workers) -> Floats:
        edges = self.without(self.carried_by(closed_bridges)[0])
        times = travel_times(edges, self.source_nodes, self.target_nodes, workers)
        return times[np.repeat(np.arange(len(times)), np.diff(self.trips.first)), self.trips.target]


def source_chunks(edges: Edges, sources: int, *, searches_each: int = 1) -> list[Ints]:
    size = max(1, _SEARCHED_EDGES_PER_TASK // (searches_each * max(len(edges.head), 1)))
    return batches(sources, size)


def travel_times(edges: Edges, sources: Ints, targets: Ints, workers: Workers) -> Floats:
    chunks = source_chunks(edges, len(sources))
    times = np.empty((len(sources), len(targets)))
    with progress("Travel times", len(sources), shown=len(chunks) > 1) as advance:
        found = workers.map(_times_from, [sources[chunk] for chunk in chunks], shared=(edges, targets))
        for chunk, rows in zip(chunks, found, strict=True):
            times[chunk] = rows
            advance(len(chunk))
    return times


def _times_from(shared: tuple[Edges, Ints], sources: Ints) -> Floats:
    edges, targets = shared
    return np.array([_kernels.search(edges, int(source))[0][targets] for source in sources])


def edge_positions(graph: GraphArrays, carried: Sequence[Sequence[Edge]]) -> list[list[int]]:
    """Each list of edges, by their positions in the graph."""
    try:
        found = graph.find_each({str(number): edges for number, edges in enumerate(carried)})
    except KeyError as error:
        cause = f"a bridge or road link has an edge that is not in the graph ({error})"
        raise InputError(cause, fix="Link them to this graph again") from error
    return [sorted(set(own)) for own in found.values()]


def route(
    layout: Layout,
    carried: Sequence[Sequence[int]],
    deck_share: Floats,
    lost_trip_hours: float,
    workers: Workers,
) -> RoutingNetwork:
    """Find the trips that can be made before the event. `carried` is each bridge's `edge_positions`."""
    in_graph = np.array([edge for own in carried for edge in own], dtype=np.int64)
    on_bridges, which = np.unique(in_graph, return_inverse=True)
    contracted = len(layout.links[0]) > _CONTRACTED_ABOVE_EDGES
    edges, source_nodes, target_nodes, edge_number = layout.pack(on_bridges, contracted=contracted)
    source, target, count = layout.source, layout.target, layout.count
    before = travel_times(edges, source_nodes, target_nodes, workers)[source, target]
    possible = np.isfinite(before) & (count > 0)
    rows = np.flatnonzero(possible)
    rows = rows[np.lexsort((target[rows], source[rows]))]

    origin, to_node = layout.origin[rows], layout.to_node[rows]
    size = np.bincount(to_node, count[rows])[to_node] * ~layout.local[rows]
    reach = size / np.maximum(np.bincount(origin, size)[origin], np.finfo(float).tiny)
    away = np.flatnonzero(reach > 0)
    by_origin = away[np.argsort(origin[away], kind="stable")]
    first_trip = starts(np.bincount(source[rows], minlength=len(source_nodes)))
    return RoutingNetwork(
        edges=edges,
        source_nodes=source_nodes,
        target_nodes=target_nodes,
        trips=Trips(
            first_trip, target[rows].astype(np.uint32), count[rows], before[rows], lost_trip_hours * 3600.0
        ),
        trip_row=rows,
        first_of_origin=starts(np.bincount(origin[away], minlength=layout.origin_count)),
        trip_by_origin=by_origin,
        reach=reach[by_origin],
        impossible_trips=float(count[~possible].sum()),
        first_carried=starts(np.array([len(own) for own in carried], dtype=np.int64)),
        carried=edge_number[which],
        carried_in_graph=in_graph,
        deck_share=deck_share,
    )


def usual_traffic(layout: Layout, network: RoutingNetwork, workers: Workers) -> Floats:
    """The trips a day on each edge of the road graph, before the event and at free flow."""
    packed = layout.pack(np.arange(len(layout.links[0])), contracted=False)
    chunks = source_chunks(packed[0], len(packed[1]))
    traffic = sum(
        workers.map(_traffic_from, chunks, shared=(*packed[:3], network.trips)), np.zeros(len(packed[3]))
    )
    return traffic[packed[3]]


def _traffic_from(shared: tuple[Edges, Ints, Ints, Trips], sources: Ints) -> Floats:
    edges, source_nodes, target_nodes, trips = shared
    traffic = np.zeros(len(edges.head))
    for source in sources.tolist():
        _kernels.add_traffic(edges, source, int(source_nodes[source]), target_nodes, trips, traffic)
    return traffic


def check_possible(network: RoutingNetwork) -> None:
    """Refuse a demand that cannot travel at all, and warn of trips that cannot."""
    possible, impossible = network.total_trips, network.impossible_trips
    if possible == 0:
        raise InputError(
            "no trip can be made even before the event",
            place="[demand]",
            fix="Check that the demand lies on these roads; `network-risk check` maps their gaps",
        )
    if impossible > 0:
        warn(
            f"{impossible:,.0f} trips a day ({impossible / (possible + impossible):.1%}) have no route even "
            "before the event. They are not counted as losses."
        )
