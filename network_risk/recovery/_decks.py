"""How much of each road edge is bridge, so that a partly open bridge slows traffic over its own length."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from network_risk._core.arrays import Floats
from network_risk.roads.graph import GraphArrays


def deck_shares(graph: GraphArrays, carried: Sequence[Sequence[int]], length_m: Floats) -> Floats:
    """For each edge of the graph, its bridge's length over that of the run of edges which the bridge carries.

    It exceeds 1 where those edges are shorter than the bridge, and is 1 where either length is unknown.

    Parameters
    ----------
    graph
        The roads.
    carried
        Each bridge's edges, by their positions in the graph.
    length_m
        Each bridge's; NaN if unknown.
    """
    shares = np.zeros(len(graph.tails))
    for edges, bridge_m in zip(carried, length_m, strict=True):
        # Both directions of a road make one run. Two carriageways make two.
        runs = nx.Graph()
        for edge in edges:
            runs.add_edge(
                graph.tails[edge], graph.heads[edge], length_m=graph.data[edge].get("length_m", np.nan)
            )
        for nodes in nx.connected_components(runs):
            run_m = sum(edge_m for *_, edge_m in runs.edges(nodes, data="length_m"))
            share = bridge_m / run_m if bridge_m > 0 and run_m > 0 else 1.0
            own = [edge for edge in edges if graph.tails[edge] in nodes]
            shares[own] = np.maximum(shares[own], share)
    return shares
