"""The roads, terrain and hazard pictures that maps are drawn on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from network_risk._core.arrays import Bounds
from network_risk._core.outcomes import Backdrop, Overlay
from network_risk.assessment.inputs import Inputs
from network_risk.assessment.scenarios import ScenarioDamage
from network_risk.hazards import Layer
from network_risk.hazards.overlay import overlay
from network_risk.hazards.table import QUANTITIES, SURGE_LEVELS, TSUNAMI_LEVELS
from network_risk.roads.coast import read_coastline
from network_risk.roads.detours import detour_lines
from network_risk.roads.graph import Edge
from network_risk.roads.lines import road_lines

# The first of each list that a scenario has as a map is drawn.
_WATER = ("tsunami_depth", "tsunami_elevation", "surge_depth", "surge_elevation", "scour_depth")
_SHAKING = ("sa_1s", "pga")
_MARGIN_SHARE, _LEAST_MARGIN_DEGREES, _LAST_MAPPED_LATITUDE = 0.3, 0.03, 85.0
_MOST_DETOURS = 300  # each costs a search


def backdrop(inputs: Inputs, damages: Sequence[ScenarioDamage]) -> Backdrop:
    """What a study's maps are drawn on."""
    network = inputs.roads
    roads = road_lines(network.graph) if network else None
    from_osm = bool(network and network.graph.graph.get("openstreetmap"))
    bounds = _bounds(inputs, damages, roads)

    def pictures(names: Sequence[str]) -> dict[str, Overlay]:
        found = {}
        for scenario in inputs.study.scenarios:
            drawn = (_picture(scenario.layers.get(n), n, bounds, scenario.sea_level_rise_m) for n in names)
            if picture := next(filter(None, drawn), None):
                found[scenario.name] = picture
        return found

    return Backdrop(
        roads,
        _picture(inputs.study.terrain, "terrain", bounds, 0.0),
        pictures(_WATER),
        pictures(_SHAKING),
        coastline=read_coastline(inputs.study.roads) if inputs.study.roads and from_osm else None,
        detours=detour_lines(network.graph, _most_at_risk(network.links, damages)) if network else None,
        openstreetmap=from_osm,
    )


def _most_at_risk(
    links: Mapping[str, Sequence[Edge]], damages: Sequence[ScenarioDamage]
) -> dict[str, Sequence[Edge]]:
    tables = pd.concat([one.damage.bridges.set_index("id")[["p_extensive", "p_complete"]] for one in damages])
    chance = tables.sum(axis=1).groupby(level=0).max()
    return {
        bridge: links[bridge] for bridge in chance[chance.index.isin(links)].nlargest(_MOST_DETOURS).index
    }


def _bounds(inputs: Inputs, damages: Sequence[ScenarioDamage], roads: gpd.GeoDataFrame | None) -> Bounds:
    known = np.any([one.damage.bridges["status"] != "outside_hazard" for one in damages], axis=0)
    boxes = np.array(
        [
            frame.total_bounds
            for frame in (inputs.bridges[known], roads)
            if frame is not None and frame.geometry.notna().any()
        ]
    )
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    margin = max(_MARGIN_SHARE * max(east - west, north - south), _LEAST_MARGIN_DEGREES)
    south, north = max(south - margin, -_LAST_MAPPED_LATITUDE), min(north + margin, _LAST_MAPPED_LATITUDE)
    return max(west - margin, -180), south, min(east + margin, 180), north


def _picture(layer: Layer | None, name: str, bounds: Bounds, sea_level_rise_m: float) -> Overlay | None:
    drawn = overlay(layer, name, bounds) if layer else None
    if drawn is None:
        return None
    values, extent = drawn
    rises = name in (*SURGE_LEVELS, *TSUNAMI_LEVELS) and (QUANTITIES[name].is_elevation or values > 0)
    return Overlay(name, values + sea_level_rise_m * rises, extent)
