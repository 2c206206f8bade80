"""A region's trips on its roads, before any event: criticality, and chosen closures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints
from network_risk._core.notices import some, warn
from network_risk._core.settings import suggest
from network_risk._core.workers import Workers
from network_risk.errors import InputError
from network_risk.recovery._columns import numbers
from network_risk.recovery._congestion import Congestion
from network_risk.recovery._criticality import criticality, trip_metrics
from network_risk.recovery._decks import deck_shares
from network_risk.recovery._settings import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.access import Access
from network_risk.recovery.engine._layout import Layout
from network_risk.recovery.engine._network import (
    RoutingNetwork,
    check_possible,
    edge_positions,
    route,
    usual_traffic,
)
from network_risk.roads import Demand, RoadSettings
from network_risk.roads.graph import Edge, GraphArrays
from network_risk.roads.people import People


@dataclass(frozen=True)
class Roads:
    """The road network. `road_links` is needed for damage to roads, and `people` for access."""

    graph: nx.MultiDiGraph
    demand: Demand
    links: Mapping[str, Sequence[Edge]]
    settings: RoadSettings | None = None
    road_links: pd.DataFrame | None = None
    people: People | None = None


@dataclass
class Routing:
    """Each part is worked out when first needed, and once."""

    bridges: pd.DataFrame
    roads: Roads | None
    settings: RecoverySettings
    simulation: SimulationSettings
    costs: CostSettings
    workers: Workers

    @cached_property
    def _ids(self) -> list[str]:
        return self.bridges["id"].tolist()

    @cached_property
    def _carried(self) -> list[Sequence[Edge]]:
        return [self.roads.links.get(name, ()) for name in self._ids] if self.roads else []

    @cached_property
    def linked(self) -> Ints:
        """The rows of the bridges that carry a road of the network."""
        return np.flatnonzero([len(edges) for edges in self._carried])

    @cached_property
    def size(self) -> int:
        """How much there is to follow in a realization, however finely the roads were drawn."""
        if self.network is None:
            return len(self._ids)
        junctions = int(np.count_nonzero(self._graph.neighbour_counts() != 2))
        return len(self._ids) + len(self.network.trips.volume) + junctions * len(self.network.source_nodes)

    @cached_property
    def _graph(self) -> GraphArrays:
        assert self.roads is not None
        return GraphArrays(self.roads.graph)

    @cached_property
    def _carried_edges(self) -> list[list[int]]:
        """Each bridge's, by their positions in the graph."""
        return edge_positions(self._graph, self._carried)

    @cached_property
    def _deck_shares(self) -> Floats:
        return deck_shares(self._graph, self._carried_edges, numbers(self.bridges, "length_m", np.nan))

    @cached_property
    def _layout(self) -> Layout:
        assert self.roads is not None
        return Layout.of(self._graph, self.roads.demand)

    @cached_property
    def network(self) -> RoutingNetwork | None:
        """None without roads."""
        if self.roads is None:
            return None
        network = route(
            self._layout, self._carried_edges, self._deck_shares, self.costs.lost_trip_hours, self.workers
        )
        check_possible(network)
        return network

    @cached_property
    def _usual_traffic(self) -> Floats:
        assert self.network is not None
        return usual_traffic(self._layout, self.network, self.workers)

    @cached_property
    def _access(self) -> Access | None:
        if not (self.roads and self.roads.people and self.roads.people.facilities):
            return None
        return Access.of(self.roads.people, self._graph, self._carried_edges, self._deck_shares, self.workers)

    @cached_property
    def _congestion(self) -> Congestion | None:
        roads = self.roads
        if not (self.network and roads and roads.settings and roads.settings.assignment == "equilibrium"):
            return None
        from network_risk.roads.equilibrium import Equilibrium

        equilibrium = Equilibrium(roads.graph, roads.demand, roads.settings)
        return Congestion.of(
            equilibrium, self.network, self._graph.edges(self.network.carried_in_graph), self.settings
        )

    @cached_property
    def free_flow_criticality(self) -> pd.DataFrame:
        """Each linked bridge closed alone, with no congestion."""
        return criticality(self.network, self._ids, self.workers) if self.network else pd.DataFrame()

    def understood(self) -> list[str]:
        """How congestion is modelled, if it is."""
        return list(self._congestion.equilibrium.understood) if self._congestion else []

    @cached_property
    def criticality(self) -> pd.DataFrame:
        """The table of `criticality.csv`."""
        table = self.free_flow_criticality
        return self._congestion.criticality(table, self.workers) if self._congestion else table

    @cached_property
    def hours_if_closed_alone(self) -> Floats:
        """For each bridge, the vehicle-hours that a day's closure costs the network at free flow."""
        hours = np.zeros(len(self._ids))
        if self.network is not None:
            hours[self.network.linked] = self.free_flow_criticality["user_hours"]
        return hours

    @cached_property
    def crowding_hours(self) -> Floats:
        """For each bridge, the vehicle-hours that congestion adds to a day on which it alone is closed."""
        hours = np.zeros(len(self._ids))
        if self._congestion:
            added = self.criticality["user_hours"] - self.free_flow_criticality["user_hours"]
            hours[added.index] = added.clip(lower=0)
        return hours

    def rows_of(self, ids: Iterable[str], *, place: str) -> Ints:
        """The rows of the bridge table with these ids, which the user gave at `place`."""
        names = list(ids)
        rows = pd.Index(self._ids).get_indexer(names)
        if (rows < 0).any():
            unknown = names[int(rows.argmin())]
            fix = suggest(unknown, self._ids) if len(self._ids) < 20 else "Use an id from the inventory"
            raise InputError(f"there is no bridge {unknown!r}", place=place, fix=fix)
        return rows

    def what_if(self, closed: Iterable[str]) -> dict[str, float]:
        """The metrics of `trip_metrics`, for one day with the bridges of these ids closed."""
        if self.network is None:
            raise InputError(
                "the study has no roads", place="[roads]", fix="Add a [roads] section with a path"
            )
        rows = self.rows_of(closed, place="--close")
        if unlinked := [self._ids[row] for row in rows if not self._carried[row]]:
            warn(f"Closing {some(unlinked)} changes nothing: no road is linked to it.")
        if self._congestion:
            metrics = self._congestion.metrics((rows.tolist(), []))
        else:
            now_s = self.network.trip_times(rows, self.workers)
            metrics = trip_metrics(self.network, self.network.trips.time, now_s)
        del metrics["user_hours"]
        return metrics
