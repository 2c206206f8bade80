"""One scenario's layers along the roads: how deep the water stands on each piece of each link."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from network_risk._core.arrays import Flags, Floats
from network_risk._core.notices import warn
from network_risk.hazards._bridge_layers import checked_layers
from network_risk.hazards._layer import Layer
from network_risk.hazards._mosaic import Mosaic, open_layer
from network_risk.hazards._rise import grow_waves
from network_risk.hazards._road_surface import RoadLines, Stations, ground_of_depths
from network_risk.hazards.formats._decoding import DRY
from network_risk.hazards.formats._files import keeping_files
from network_risk.hazards.formats._source import METRES_PER_DEGREE
from network_risk.hazards.table import LEVEL_OF_DEPTH, TERRAIN

_CARRIED = ("wave_height", "flow_velocity", "tsunami_velocity", "flood_duration")
_DISPLACEMENT = "ground_displacement"
ROAD_LAYERS = (*LEVEL_OF_DEPTH, *_CARRIED, _DISPLACEMENT)

_FINEST_M, _COARSEST_M = 2.0, 20.0  # between stations
_WANTED_STATIONS = 10_000
_MOST_STATIONS, _BATCH_STATIONS = 5_000_000, 250_000
_HIGHEST_RISE_M = 25.0  # a road higher than this above the water is forgotten
# Assumptions. Points such as power poles stand in rows, closer to each other than to the next street.
_POINT_REACH_M = 250.0
_DECK_MARGIN_M = 30.0  # at most: a cell that touches a deck holds the channel's water, not the approach's
_EMBANKMENT_M = 0.3  # a road that stands less than this above its cell's ground is on that ground


@dataclass(frozen=True)
class RoadWater:
    """The water on the roads at one sea level.

    Attributes
    ----------
    pieces : DataFrame
        A row for each wet or displaced piece of a link: `link` (its row in the table of road links),
        `start_m`, `length_m`, `surge_depth` and `tsunami_depth` (m above the road), `wave_height` (m),
        `flow_velocity` and `tsunami_velocity` (m/s), `flood_duration` (hours) and `ground_displacement` (m).
        NaN is unknown, or not given.
    unknown_m : float
        The length of road that may or may not be under water.
    understood : list of str
        Sentences on how the roads were read.
    """

    pieces: pd.DataFrame
    unknown_m: float
    understood: list[str]


def reached_pieces(profile: pd.DataFrame) -> pd.DataFrame:
    """The wet or displaced pieces of a table like that of `RoadReadings.profile`, with no depth below 0."""
    depths_m = {name: np.maximum(profile[name].to_numpy(), 0) for name in LEVEL_OF_DEPTH}
    reached = np.any([values > 0 for values in (*depths_m.values(), profile[_DISPLACEMENT])], axis=0)
    return profile.assign(**depths_m)[reached].reset_index(drop=True)


def _station_spacing_m(cell_m: float, roads_m: float) -> float:
    """Half a cell, within limits. A few roads are read more finely, since their errors do not average out."""
    spacing_m = np.clip(min(cell_m / 2, roads_m / _WANTED_STATIONS), _FINEST_M, _COARSEST_M)
    return max(float(spacing_m), roads_m / _MOST_STATIONS)


def read_road_layers(
    layers: Mapping[str, Layer], road_links: gpd.GeoDataFrame, terrain: Layer | None = None
) -> RoadReadings:
    """Read a scenario's files along the roads, once for any number of sea levels.

    Parameters
    ----------
    layers : mapping
        A `Layer` for some of the names in `LAYERS`.
    road_links : GeoDataFrame
        From `roads.links.road_links`.
    terrain : Layer, optional
        The surface of roads that have no `elevation_m`.

    Returns
    -------
    RoadReadings
        Its `at` gives the water.
    """
    layers = checked_layers(layers)
    wanted = [name for name in layers if name in (*ROAD_LAYERS, *LEVEL_OF_DEPTH.values())]
    with keeping_files(), ExitStack() as files:
        maps = {name: files.enter_context(open_layer(layers[name], name)) for name in wanted}
        land = files.enter_context(open_layer(Layer.model_validate(terrain), TERRAIN)) if terrain else None
        return RoadReadings(maps, road_links, land)


class RoadReadings:
    """A scenario's layers as read along the roads. Only what is wet, or could be at a higher sea, is kept."""

    def __init__(self, maps: Mapping[str, Mosaic], links: gpd.GeoDataFrame, land: Mosaic | None) -> None:
        self._roads_m = float(links["length_m"].sum())
        self._waters = [depth for depth, level in LEVEL_OF_DEPTH.items() if depth in maps or level in maps]
        self._limited_ratio = maps["wave_height"].layer.depth_limited_ratio if "wave_height" in maps else None
        self._unknown_m = np.zeros(len(links))
        self._lengths_m = dict.fromkeys(("causeway", "no surface", "no ground", "bridge"), 0.0)
        parts = [pd.DataFrame({"link": np.empty(0, np.intp)})]
        if maps.keys() - set(_CARRIED) and len(links):
            parts += self._read(maps, RoadLines(links), land)
        columns = ["link", "unknown", "start_m", "length_m", *ROAD_LAYERS]
        self._kept = pd.concat(parts, ignore_index=True).reindex(columns=columns)

    def _read(self, maps: Mapping[str, Mosaic], roads: RoadLines, land: Mosaic | None) -> list[pd.DataFrame]:
        deciding = [one for name, one in maps.items() if name not in _CARRIED]
        cell_m = min(one.cell_m() for one in deciding)
        on_map = roads.placed & _may_reach(deciding, shapely.bounds(roads.lines))
        on_ground = roads.is_road & ~roads.aloft
        self._unknown_m += np.where(on_ground & ~on_map, roads.length_m, 0) * bool(self._waters)
        self._lengths_m["bridge"] = roads.length_m[roads.unlisted_bridge & on_map].sum()

        rows = np.flatnonzero(on_ground & on_map & ~roads.tunnel)
        finest_m = min(cell_m, land.cell_m() if land else np.inf)
        spacing_m = _station_spacing_m(finest_m, roads.length_m[rows].sum())
        margin_m = min(cell_m, _DECK_MARGIN_M) if np.isfinite(cell_m) else _FINEST_M
        # Whole stretches, from north to south, so that a batch reads a few windows of each file.
        north = np.full(roads.stretch.max() + 1, -90.0)
        np.maximum.at(north, roads.stretch[rows], roads.ends[rows, 0, 1])
        rows = rows[np.lexsort((roads.stretch[rows], -north[roads.stretch[rows]]))]
        first = np.flatnonzero(np.diff(roads.stretch[rows], prepend=-1))
        batch = np.cumsum(roads.length_m[rows] / spacing_m + 1)[first] // _BATCH_STATIONS
        parts = []
        for some_rows in np.split(rows, first[1:][np.diff(batch) > 0]) if rows.size else ():
            stations = roads.stations(some_rows, spacing_m, margin_m)
            parts.append(self._keep(pd.DataFrame(self._sample(maps, stations, land, roads)), stations, maps))
        if (roads.tunnel & on_ground & on_map).any():
            parts.append(self._tunnels(maps, roads, land, on_ground & on_map, spacing_m))
        return parts

    def _sample(
        self,
        maps: Mapping[str, Mosaic],
        stations: Stations,
        land: Mosaic | None,
        roads: RoadLines | None = None,
    ) -> dict[str, Floats]:
        """For each water, its height over the road: below zero where a higher sea could reach it."""
        read = {
            name: _at(one, stations.lon, stations.lat) for name, one in maps.items() if name not in _CARRIED
        }
        ground_m = np.full(len(stations.lon), np.nan)
        near_water = np.zeros(len(ground_m), dtype=bool)
        for name in read.keys() - {_DISPLACEMENT}:
            near_water |= read[name] > (0 if name in LEVEL_OF_DEPTH else DRY)
        if land is not None:
            ground_m[near_water] = _at(land, stations.lon[near_water], stations.lat[near_water])
        surface_m = roads.causeways(stations, ground_m, land) if roads and land else ground_m
        self._lengths_m["causeway"] += stations.length_m[surface_m > ground_m].sum()
        is_given = np.isfinite(stations.elevation_m)
        surface_m = np.where(is_given, stations.elevation_m, surface_m)

        found = {_DISPLACEMENT: np.maximum(read[_DISPLACEMENT], 0)} if _DISPLACEMENT in read else {}
        for name in self._waters:
            level_m, depth_m = (
                read.get(one, np.full(len(ground_m), np.nan)) for one in (LEVEL_OF_DEPTH[name], name)
            )
            over_m = np.where(level_m == DRY, DRY, level_m - surface_m)
            by_depth = np.isnan(over_m) & (depth_m > 0)
            base_m = ground_m.copy()
            if land is not None and land.sources and by_depth.any():
                cell_m = ground_of_depths(maps[name], stations.lon[by_depth], stations.lat[by_depth], land)
                base_m[by_depth] = np.where(
                    cell_m < ground_m[by_depth] - _EMBANKMENT_M, cell_m, ground_m[by_depth]
                )
            lift_m = surface_m - base_m
            over_m = np.where(by_depth, depth_m - np.nan_to_num(lift_m), over_m)
            found[name] = np.where(np.isnan(over_m) & (depth_m <= 0), DRY, over_m)
            self._lengths_m["no ground"] += stations.length_m[by_depth & is_given & np.isnan(lift_m)].sum()
            self._lengths_m["no surface"] += stations.length_m[
                np.isfinite(level_m) & np.isnan(found[name])
            ].sum()
        return found

    def _keep(self, found: pd.DataFrame, stations: Stations, maps: Mapping[str, Mosaic]) -> pd.DataFrame:
        """Add the other layers where they can matter, and join neighbours that are alike."""
        unknown = found[self._waters].isna().any(axis=1).to_numpy()
        could_flood = (found[self._waters] > -_HIGHEST_RISE_M).any(axis=1).to_numpy()
        kept = could_flood | (found.get(_DISPLACEMENT, 0) > 0)
        np.add.at(self._unknown_m, stations.link[unknown & ~kept], stations.length_m[unknown & ~kept])
        for name in _CARRIED:
            if name in maps and name not in found:
                values = np.full(len(found), np.nan)
                values[could_flood] = _at(maps[name], stations.lon[could_flood], stations.lat[could_flood])
                found[name] = np.maximum(values, 0)
        found = found.assign(link=stations.link, unknown=unknown)[kept]
        cells = found.fillna(np.inf).to_numpy(dtype=float)
        start_m = stations.start_m[kept]
        length_m = stations.length_m[kept]
        differs = (cells[1:] != cells[:-1]).any(axis=1)
        after_a_gap = ~np.isclose(np.diff(start_m), length_m[:-1])
        first = np.flatnonzero(np.append(True, differs | after_a_gap)[: len(cells)])
        return found.iloc[first].assign(start_m=start_m[first], length_m=np.add.reduceat(length_m, first))

    def _tunnels(
        self,
        maps: Mapping[str, Mosaic],
        roads: RoadLines,
        land: Mosaic | None,
        wanted: Flags,
        spacing_m: float,
    ) -> pd.DataFrame:
        """Water over a tunnel is not in it. Water at a portal runs in, and stands as deep all through."""
        portals, tunnel_of_link = roads.portals()
        at_portals = pd.DataFrame(self._sample(maps, portals, land))[self._waters]
        deepest = at_portals.groupby(portals.link).max()
        deepest = deepest.mask(at_portals.isna().groupby(portals.link).any() & ~(deepest > 0))
        if "flood_duration" in maps:
            hours = np.maximum(_at(maps["flood_duration"], portals.lon, portals.lat), 0)
            deepest["flood_duration"] = pd.Series(hours).groupby(portals.link).max()
        tunnel = np.full(len(wanted), -1)
        tunnel[roads.tunnel] = tunnel_of_link
        stations = roads.stations(np.flatnonzero(roads.tunnel & wanted), spacing_m, 0.0)
        found = deepest.reindex(tunnel[stations.link]).reset_index(drop=True)
        found = found.assign(**{name: 0.0 for name in _CARRIED if name in maps and name not in found})
        if _DISPLACEMENT in maps:
            found[_DISPLACEMENT] = np.maximum(_at(maps[_DISPLACEMENT], stations.lon, stations.lat), 0)
        return self._keep(found, stations, maps)

    def profile(
        self, sea_level_rise_m: float = 0.0, level_error_m: float = 0.0, *, waves_grow: bool = True
    ) -> pd.DataFrame:
        """The columns of `RoadWater.pieces`, also for the dry road whose height above the water is known.

        There the depth is negative. The parameters are those of `BridgeReadings.at`.
        """
        profile = self._kept.drop(columns="unknown").astype(float).astype({"link": np.intp})
        if self._limited_ratio and sea_level_rise_m and waves_grow:
            over_m = profile["surge_depth"].to_numpy()
            profile["wave_height"] = grow_waves(
                profile["wave_height"].to_numpy(),
                np.maximum(over_m, 0),
                np.maximum(over_m + sea_level_rise_m, 0),
                self._limited_ratio,
            )
        for name in self._waters:
            profile[name] = profile[name] + sea_level_rise_m + level_error_m
        return profile

    def at(
        self, sea_level_rise_m: float = 0.0, level_error_m: float = 0.0, *, waves_grow: bool = True
    ) -> RoadWater:
        """The water on the roads, without reading a file. The parameters are those of `BridgeReadings.at`."""
        profile = self.profile(sea_level_rise_m, level_error_m, waves_grow=waves_grow)
        length_m = profile["length_m"].to_numpy()
        wet = (profile[list(LEVEL_OF_DEPTH)] > 0).any(axis=1).to_numpy()
        doubtful = self._kept["unknown"].to_numpy(dtype=bool) & ~wet
        unknown_m = float(self._unknown_m.sum() + length_m[doubtful].sum())
        return RoadWater(reached_pieces(profile), unknown_m, self._sentences(length_m[wet].sum(), unknown_m))

    def _sentences(self, wet_m: float, unknown_m: float) -> list[str]:
        if not self._waters:
            return []
        km = {
            name: f"{length_m / 1000:,.1f} km" for name, length_m in self._lengths_m.items() if length_m > 0
        }
        sentences = [f"Water stands on {wet_m / 1000:,.1f} of {self._roads_m / 1000:,.1f} km of road."]
        if unknown_m > 0:
            sentences.append(
                f"Its depth is unknown on {unknown_m / 1000:,.1f} km, off the maps or on nodata, where no "
                "flooding is counted."
            )
        if "causeway" in km:
            sentences.append(
                f"{km['causeway']} cross ground below the datum from shore to shore, and are taken for "
                "causeways as high as the shore. Give such roads elevation_m."
            )
        if "bridge" in km:
            sentences.append(
                f"{km['bridge']} are tagged as bridges that the inventory lacks, and are left open."
            )
        if "no surface" in km:
            warn(
                f"The water is an elevation, but along {km['no surface']} the road's height is unknown. "
                "Add [terrain], give the roads elevation_m, or add the water's depth."
            )
        if "no ground" in km:
            warn(
                f"{km['no ground']} of flooded road have an elevation_m, but the water is a depth above "
                "unknown ground. They are taken to lie on the ground. Add [terrain], or the water's level."
            )
        return sentences


def _at(mosaic: Mosaic, lon: Floats, lat: Floats) -> Floats:
    found = mosaic.at(lon, lat, least_reach_m=_POINT_REACH_M)
    return mosaic.settle(found.values, found.inside)


def _may_reach(mosaics: list[Mosaic], bounds: Floats) -> Flags:
    """Which of these boxes lie near any of the maps."""
    near = np.zeros(len(bounds), dtype=bool)
    for mosaic in mosaics:
        west, south, east, north = mosaic.lonlat_bounds() if mosaic.sources else (-180, -90, 180, 90)
        # Generous, since the extent of a projected map is known only at some points of its edge.
        pad = 4 * max(mosaic.layer.search_radius_m or 0, 1000) / METRES_PER_DEGREE + 0.01 * (north - south)
        for turn in (-360, 0, 360):
            beside = (bounds[:, 0] + turn > east + pad) | (bounds[:, 2] + turn < west - pad)
            near |= ~(beside | (bounds[:, 1] > north + pad) | (bounds[:, 3] < south - pad))
    return near
