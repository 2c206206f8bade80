"""Stations along the roads, and the height of the road's surface at each."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk.hazards._mosaic import Mosaic
from network_risk.hazards._sites import Tracks, count_off, in_degrees, line_ends
from network_risk.hazards.formats._source import METRES_PER_DEGREE

_SAME_PLACE_DECIMALS = 7  # of a degree: about a centimetre
_APART = 1000.0  # degrees between stretches in one search tree, so that none finds another's stations


@dataclass(frozen=True)
class Stations:
    """Places where the water is read. Each stands for `length_m` of the link in row `link`."""

    link: Ints
    lon: Floats
    lat: Floats
    start_m: Floats  # of that length, along the link
    length_m: Floats
    elevation_m: Floats  # the road's own, NaN if not given


class RoadLines:
    """The links' lines and what is known of their heights. Columns that the table lacks are unknown."""

    def __init__(self, links: gpd.GeoDataFrame) -> None:
        def column(name: str, default: object) -> np.typing.NDArray[np.generic]:
            return links[name].to_numpy() if name in links else np.full(len(links), default)

        self.lines = in_degrees(links.geometry)
        self.placed = shapely.get_num_coordinates(self.lines) > 1
        self.length_m = links["length_m"].to_numpy(dtype=float)
        self.elevation_m = column("elevation_m", np.nan).astype(float)
        self.tunnel = column("tunnel", False).astype(bool) & self.placed
        self.decks = np.asarray(column("deck", None), dtype=object)
        self.stretch = pd.factorize(links["stretch" if "stretch" in links else "id"])[0]
        # A travel model's connectors, which take no time, are not roads.
        self.is_road = ~np.isnan(column("speed_kph", 0.0).astype(float))
        # The water under a bridge is not on it. The inventory's bridges are assessed as bridges.
        tagged = column("bridge", False).astype(bool)
        self.aloft = tagged & (np.isnan(self.elevation_m) | shapely.is_geometry(self.decks))
        self.unlisted_bridge = self.aloft & ~shapely.is_geometry(self.decks)
        self.ends = np.full((len(links), 2, 2), np.nan)
        self.ends[self.placed] = line_ends(self.lines[self.placed])
        places = self.ends.reshape(-1, 2).round(_SAME_PLACE_DECIMALS)
        self.nodes = pd.factorize(np.nan_to_num(places[:, 0] + 1j * places[:, 1]))[0].reshape(-1, 2)

    def stations(self, rows: Ints, spacing_m: float, margin_m: float) -> Stations:
        """The middles of equal pieces of these links, but for those within `margin_m` of a deck."""
        tracks = Tracks(self.lines[rows])
        counts = np.maximum(np.ceil(tracks.lengths_m / spacing_m), 1).astype(np.intp)
        line, step = count_off(counts)
        link, (lon, lat) = rows[line], tracks.places(line, (step + 0.5) / counts[line])
        on_ground = ~shapely.is_geometry(self.decks[rows])[line]
        near = np.flatnonzero(~on_ground)
        away = shapely.distance(self.decks[link[near]], shapely.points(lon[near], lat[near]))
        on_ground[near] = ~(away * METRES_PER_DEGREE <= margin_m)
        length_m = self.length_m[link] / counts[line]
        parts = (link, lon, lat, step * length_m, length_m, self.elevation_m[link])
        return Stations(*(part[on_ground] for part in parts))

    def portals(self) -> tuple[Stations, Ints]:
        """The mouths of the tunnels, with their tunnels' numbers as `link`; and each tunnel link's number."""
        nodes, count = self.nodes[self.tunnel], self.nodes.max(initial=0) + 1
        joins = sparse.coo_array((np.ones(len(nodes)), nodes.T), shape=(count, count))
        tunnel_of_node = csgraph.connected_components(joins, directed=False)[1]
        outside = self.nodes[~self.tunnel & self.placed]
        is_portal = (np.bincount(nodes.ravel(), minlength=count) == 1) | np.isin(np.arange(count), outside)
        # A tunnel's own elevation is its floor's. Its mouth is as high as the road that leads to it.
        elevation_m = np.full(count, np.nan)
        np.fmin.at(elevation_m, outside, self.elevation_m[~self.tunnel & self.placed, None])
        node, first = np.unique(nodes, return_index=True)
        lon, lat = self.ends[self.tunnel].reshape(-1, 2)[first[is_portal[node]]].T
        node = node[is_portal[node]]
        no_length_m = np.zeros(len(node))
        mouths = Stations(tunnel_of_node[node], lon, lat, no_length_m, no_length_m, elevation_m[node])
        return mouths, tunnel_of_node[nodes[:, 0]]

    def causeways(self, stations: Stations, ground_m: Floats, terrain: Mosaic) -> Floats:
        """The ground, with the shore's in place of the sea bed under a road that runs from land to land.

        A terrain cell wider than a causeway shows the water beside it. A stretch with a junction below
        the datum lies in a polder instead, and keeps its ground.
        """
        stretch = self.stretch[stations.link]
        sunk = (ground_m < 0) & np.isnan(stations.elevation_m)
        if not sunk.any():
            return ground_m
        rows = np.flatnonzero(np.isin(self.stretch, stretch[sunk]) & self.placed)
        ends = pd.DataFrame({"stretch": np.repeat(self.stretch[rows], 2), "node": self.nodes[rows].ravel()})
        outer = ~ends.duplicated(keep=False).to_numpy()
        places, of_end = self.ends[rows].reshape(-1, 2)[outer], ends["stretch"].to_numpy()[outer]
        end_m = terrain.at(*places.T).values
        crossing = np.setdiff1d(of_end, of_end[~(end_m >= 0)])
        afloat, ashore = (np.isin(stretch, crossing) & part for part in (sunk, ground_m >= 0))
        if not afloat.any():
            return ground_m
        at = np.column_stack([stations.lon, stations.lat, _APART * stretch])
        shores = np.concatenate([at[ashore], np.column_stack([places, _APART * of_end])])
        raised_m = ground_m.copy()
        raised_m[afloat] = np.append(ground_m[ashore], end_m)[KDTree(shores).query(at[afloat])[1]]
        return raised_m


def ground_of_depths(depths: Mosaic, lon: Floats, lat: Floats, terrain: Mosaic) -> Floats:
    """The ground that a depth map measures from at each place: its cell's median, or its point's."""
    ground_m = np.full(len(lon), np.nan)
    for source in depths.sources:
        x, y = source.frame.project(lon, lat)
        rows: Flags = np.isnan(ground_m) & (source.frame.holds(x, y) | (len(depths.sources) == 1))
        if rows.any():
            x, y = source.footprint(x[rows], y[rows])
            _, first, cell = np.unique(x[:, 0] + 1j * y[:, 0], return_index=True, return_inverse=True)
            found_m = terrain.at(*source.frame.unproject(x[first].ravel(), y[first].ravel())).values
            found_m = np.ma.masked_invalid(found_m).reshape(len(first), -1)
            ground_m[rows] = np.ma.filled(np.ma.median(found_m, axis=1), np.nan)[cell]
    return ground_m
