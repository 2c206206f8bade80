"""What no event changes of the road links: their edges in the graph, their traffic and their random keys."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints, group_max, group_sum
from network_risk.recovery._columns import numbers
from network_risk.recovery.closures import COMPLETE, Closures
from network_risk.recovery.engine._network import edge_positions
from network_risk.recovery.engine._outages import WetEdges
from network_risk.recovery.streams import stream_keys
from network_risk.roads.graph import GraphArrays
from network_risk.roads.links import MAIN_CLASSES

_UNUSED_ROAD_SHARE = 1e-6  # of the busiest road's traffic, since a road with none may yet be the detour
_NOT_FOUND = -1


class RoadLinks:
    """Every link of a study. A hazard reaches few of a state's, so each is looked up when first needed.

    Parameters
    ----------
    table
        From `road_links`. Links are known by their rows in it.
    graph
        The graph that it was made from.
    usual_traffic
        Gives the trips a day on each edge of that graph. It is called only if a road is reached.
    seed
        Of the random numbers.
    """

    def __init__(
        self, table: pd.DataFrame, graph: GraphArrays, usual_traffic: Callable[[], Floats], seed: int
    ) -> None:
        self.ids = table["id"].to_numpy(object)
        self.speed_kph = numbers(table, "speed_kph", np.inf)
        # From 0, for a minor road, up to a motorway.
        self.class_level = pd.Index(MAIN_CLASSES[::-1]).get_indexer(table["road_class"]) + 1.0
        self._table = table
        self._graph = graph
        self._usual_traffic = usual_traffic
        self._seed = seed
        self._stretch, stretch_keys = pd.factorize(table["stretch_key"])
        self._stretch_m = group_sum(numbers(table, "length_m", 0.0), self._stretch, len(stretch_keys))
        self._looked_up = np.zeros(len(table), dtype=bool)
        self._key = np.zeros(len(table), dtype=np.uint64)
        self._link_of_edge = np.full(len(graph.tails), _NOT_FOUND)

    def _look_up(self, rows: Ints) -> None:
        new = rows[~self._looked_up[rows]]
        if not len(new):
            return
        found = edge_positions(self._graph, self._table["edges"].take(new).tolist())
        self._link_of_edge[np.concatenate(found)] = np.repeat(new, [len(edges) for edges in found])
        names = (f"\0road {name}" for name in self._table["stretch_key"].take(new).tolist())
        self._key[new] = stream_keys(names, self._seed)
        self._looked_up[new] = True

    def _edges(self, rows: Ints) -> tuple[Ints, Ints]:
        """The edges of these links, which are in rising order, and the position in `rows` of each one's."""
        self._look_up(rows)
        edge = np.flatnonzero(np.isin(self._link_of_edge, rows))
        return edge, np.searchsorted(rows, self._link_of_edge[edge])

    def random_keys(self, rows: Ints) -> Ints:
        """The key of each of these links, which it shares with the rest of its stretch."""
        self._look_up(rows)
        return self._key[rows]

    def traffic(self, rows: Ints) -> Floats:
        """The trips a day on each of these links, which are in rising order, before the event."""
        edge, position = self._edges(rows)
        on_edges = self._usual_traffic()
        return group_sum(on_edges[edge], position, len(rows)) + _UNUSED_ROAD_SHARE * on_edges.max(initial=1.0)

    def wet_edges(self, roads: Closures) -> WetEdges:
        """The edges that these closures of roads can close or slow, each with its row among them."""
        edge, row = self._edges(roads.owner)
        hinders = (roads.chance_of(COMPLETE) + roads.flood_days + roads.slow_days > 0)[row]
        return WetEdges(edge[hinders], row[hinders], roads.delay_s[row[hinders]])

    def km_closed(self, rows: Ints, p_closed: Floats) -> float:
        """The mean length closed, from these links' chances. A road cut anywhere closes to its junctions."""
        p_stretch_closed = group_max(p_closed, self._stretch[rows], len(self._stretch_m))
        return float(p_stretch_closed @ self._stretch_m) / 1000
