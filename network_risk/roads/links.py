"""The roads as things that flood and break: a row for each link, whichever ways it runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from network_risk._core.arrays import Array, starts
from network_risk.roads._geometry import from_offsets_m, offsets_m
from network_risk.roads.graph import Edge, GraphArrays, paused_collector
from network_risk.roads.lines import Lines

MAIN_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary")
# Assumptions. A bridge's point may mark its middle or an end, so its deck is taken to reach past half its
# length by up to this much. A bridge's line may lie this far to the side of the road's.
_POINT_SLACK_M, _LINE_SLACK_M = 30.0, 50.0
_UNKNOWN_LENGTH_M = 30.0
# A merged link longer than this is not taken to be a bridge from end to end.
_MERGED_BRIDGE_M = 500.0
# A stretch is known by the squares of about 10 m that its ends lie in. Their edges avoid round coordinates.
_SQUARE_DEGREES = 1e-4
_SQUARE_OFFSET = 0.3183


def road_links(
    graph: nx.MultiDiGraph,
    bridge_links: Mapping[str, Sequence[Edge]],
    bridges: gpd.GeoDataFrame | None = None,
) -> gpd.GeoDataFrame:
    """List the links of a road graph, with both directions of a road in one row.

    Parameters
    ----------
    graph : networkx.MultiDiGraph
        From `read_roads`.
    bridge_links : mapping
        From `link_bridges`.
    bridges : GeoDataFrame, optional
        The bridge table, which places each deck along its links. Without it a deck is its whole link.

    Returns
    -------
    GeoDataFrame
        In degrees. `id` is the file's, with `:1`, `:2` and so on where a line was cut at junctions.
        `edges` lists the graph's edges. `name`, `length_m`, `lanes` (both directions) and `speed_kph`
        describe the road; `road_class` is one of `MAIN_CLASSES` or "other"; `elevation_m` is NaN if not
        given. `tunnel` and `bridge` are the file's tags. `deck` is the line, or lines, that the
        inventory's bridges carry, or None. `stretch` is shared by the links between two junctions.
        `stretch_key` is a number for it that does not depend on how its lines were cut, ordered or named.
    """
    with paused_collector():
        arrays = GraphArrays(graph)
        lines = Lines(arrays)
        first_line, of_line = np.unique(_first_alike(lines), return_inverse=True)
        of_edge, edge = of_line[lines.of_edge], lines.edge[first_line]
        in_order = arrays.edges(np.argsort(of_edge, kind="stable"))
        bounds = starts(np.bincount(of_edge)).tolist()
        edges = [in_order[start:end] for start, end in pairwise(bounds)]
        about = [lines.data[line] for line in first_line.tolist()]

    ids = _unique_ids(lines.link_id[first_line])
    classes = pd.Series([data.get("road_class", "") for data in about], dtype=str).str.removesuffix("_link")
    length_m, time_s = (arrays.values(name)[edge] for name in ("length_m", "travel_time_s"))
    usual_lanes = np.where(classes == "motorway", 2.0, 1.0)[of_edge]  # an assumption, each way
    lanes, each_way = arrays.values("lanes"), np.zeros((len(edge), 2))
    onward = (arrays.tails < arrays.heads).astype(int)
    np.maximum.at(each_way, (of_edge, onward), np.where(lanes > 0, lanes, usual_lanes))
    stretch = _stretches(arrays.tails[edge], arrays.heads[edge])
    geometry = lines.geometry[first_line]
    carried = {
        name: np.unique(of_edge[np.array(found, int)])
        for name, found in arrays.find_each(bridge_links).items()
    }
    deck = _decks(geometry, stretch, carried, bridges)
    # The tag of a link merged from several ways may be that of one short way.
    merged = np.array([data.get("merged", False) for data in about], bool)
    tagged = {tag: np.array([data.get(tag) is True for data in about], bool) for tag in ("tunnel", "bridge")}
    return gpd.GeoDataFrame(
        {
            "id": ids,
            "edges": edges,
            "name": [data.get("name", "") for data in about],
            "length_m": length_m,
            "road_class": classes.where(classes.isin(MAIN_CLASSES), "other"),
            "lanes": each_way.sum(axis=1),
            "speed_kph": 3.6 * np.divide(length_m, time_s, out=np.full(len(edge), np.nan), where=time_s > 0),
            "elevation_m": arrays.values("elevation_m")[edge],
            "tunnel": tagged["tunnel"] & ~merged,
            "bridge": tagged["bridge"]
            & ~(merged & (shapely.is_geometry(deck) | (length_m > _MERGED_BRIDGE_M))),
            "deck": gpd.GeoSeries(deck, crs=4326),
            "stretch": ids[np.unique(stretch, return_index=True)[1]][stretch],
            "stretch_key": _stretch_keys(arrays, edge, stretch, length_m)[stretch],
        },
        geometry=geometry,
        crs=4326,
    )


def _first_alike(lines: Lines) -> Array:
    """For each line, the first along the same centreline: the way back, or a second route number."""
    first = np.arange(len(lines.edge))
    pair = np.minimum(lines.tails, lines.heads) * (lines.heads.max() + lines.tails.max() + 1) + np.maximum(
        lines.tails, lines.heads
    )
    shared = np.flatnonzero(pd.Index(pair).duplicated(keep=False))
    course = pd.DataFrame(np.nan_to_num(shapely.bounds(lines.geometry[shared])).round(7))
    course = course.assign(pair=pair[shared], length_m=lines.length_m[shared].round())
    first[shared] = (
        pd.Series(shared).groupby(course.groupby(list(course), dropna=False).ngroup()).transform("min")
    )
    return first


def _unique_ids(link_ids: Array) -> Array:
    ids = pd.Series(link_ids, dtype=object)
    while (repeated := ids.duplicated(keep=False)).any():
        pieces = ids[repeated]
        ids[repeated] = pieces + ":" + (pieces.groupby(pieces).cumcount() + 1).astype(str).astype(object)
    return ids.to_numpy()


def _stretches(tails: Array, heads: Array) -> Array:
    """Number the runs of links that meet two at a node."""
    ends, link = np.concatenate([tails, heads]), np.tile(np.arange(len(tails)), 2)
    passed = np.bincount(ends)[ends] == 2
    these, those = link[passed][np.argsort(ends[passed], kind="stable")].reshape(-1, 2).T
    meetings = sparse.coo_array((np.ones(len(these)), (these, those)), shape=(len(tails), len(tails)))
    return csgraph.connected_components(meetings, directed=False)[1]


def _stretch_keys(graph: GraphArrays, edge: Array, stretch: Array, length_m: Array) -> Array:
    """A hash of where each stretch ends, and of its rank by length among the stretches with those ends."""
    node = np.concatenate([graph.tails[edge], graph.heads[edge]])
    is_end = np.bincount(node)[node] != 2
    squares = np.floor(np.nan_to_num(graph.lonlat[node[is_end]]) / _SQUARE_DEGREES + _SQUARE_OFFSET)
    end_hashes = pd.util.hash_pandas_object(pd.DataFrame(squares.astype(np.int64)), index=False).to_numpy()
    stretch_m = pd.Series(np.bincount(stretch, length_m))
    both_ends = np.zeros(len(stretch_m), dtype=np.uint64)  # a sum, so that neither end comes first
    np.add.at(both_ends, np.tile(stretch, 2)[is_end], end_hashes)
    rank = stretch_m.fillna(0).groupby(both_ends).rank(method="first")
    return both_ends + rank.to_numpy(np.uint64)


def _decks(
    geometry: Array, stretch: Array, carried: Mapping[str, Array], bridges: gpd.GeoDataFrame | None
) -> Array:
    """The part of each link on a bridge. A deck runs on along the stretch, however that was cut."""
    decks = np.full(len(geometry), None, object)
    pairs = pd.DataFrame([(name, link) for name in carried for link in carried[name]], columns=["id", "link"])
    if pairs.empty:
        return decks
    link = pairs["link"].to_numpy()
    if bridges is None:
        decks[link] = geometry[link]
        return decks
    table = (bridges.to_crs(4326) if bridges.crs else bridges).set_index(bridges["id"].astype(str).to_numpy())
    table = table.reindex(pairs["id"])
    length_m = table["length_m"].to_numpy(float) if "length_m" in table else np.full(len(table), np.nan)
    reach = _reach(table.geometry.to_numpy(), length_m, geometry[link])
    missed = link[~shapely.intersects(reach, geometry[link])]
    near = pd.DataFrame({"stretch": stretch[link], "reach": reach}).merge(
        pd.DataFrame({"stretch": stretch, "link": np.arange(len(stretch))})
    )
    cuts = shapely.intersection(geometry[near["link"]], near["reach"].to_numpy())
    for index, cut in zip(near["link"].tolist(), cuts, strict=True):
        if cut is not None and cut.length > 0:
            decks[index] = cut if decks[index] is None else shapely.union(decks[index], cut)
    missed = missed[~np.isin(stretch[missed], stretch[shapely.is_geometry(decks)])]
    decks[missed] = geometry[missed]
    return decks


def _reach(shapes: Array, length_m: Array, roads: Array) -> Array:
    """The area, in degrees, within which each bridge carries its road; None where either has no position."""
    areas = np.full(len(shapes), None, object)
    placed = shapely.is_geometry(shapes) & ~shapely.is_empty(shapes) & shapely.is_geometry(roads)
    centres = shapely.get_coordinates(shapely.centroid(shapes[placed]))

    def moved(these: Array, convert: Callable[[Array, Array], Array]) -> Array:
        xy, owner = shapely.get_coordinates(these, return_index=True)
        return shapely.set_coordinates(these.copy(), convert(xy, centres[owner]))

    local, road = moved(shapes[placed], offsets_m), moved(roads[placed], offsets_m)
    half_m = np.where(length_m > 0, length_m, _UNKNOWN_LENGTH_M)[placed] / 2
    around_point_m = np.hypot(half_m + np.minimum(half_m, _POINT_SLACK_M), shapely.distance(local, road))
    dimension = shapely.get_dimensions(local)
    drawn = shapely.buffer(local, np.where(dimension == 1, _LINE_SLACK_M, 1.0), cap_style="flat")
    areas[placed] = moved(
        np.where(dimension == 0, shapely.buffer(local, around_point_m), drawn), from_offsets_m
    )
    return areas
