"""The hazard between a curve's maps, at bridges and along roads alike.

Water is linear in the logarithm of the return period, and shaking is a power of it. A place on the curve is
a `position`: 0 at the first map, 1 at the second, and so on.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from network_risk._core.arrays import Flags, Floats, Ints
from network_risk.fragility.catalog import FragilitySettings
from network_risk.fragility.sites import wave_height
from network_risk.hazards.on_roads import ROAD_LAYERS, reached_pieces
from network_risk.hazards.table import LEVEL_OF_DEPTH, QUANTITIES
from network_risk.recovery.closures import hours_under_water

_DRY = -np.inf  # by an unknown height
_MM_A_LINK = 2**32  # so that one whole number gives a link and the millimetres along it


@dataclass(frozen=True)
class Assumed:
    """What the maps take for the waves and the days under water, where no layer gives them."""

    fragility: FragilitySettings  # it has the waves that a depth allows
    flood_days: Floats  # each map's key; NaN if it is not given
    usual_days: float


@dataclass(frozen=True)
class LayerCurve:
    """One layer at some sites, by (map, site), with its gaps filled. A dry site's depth is negative."""

    name: str
    values: Floats
    left_to_the_model: Flags | None = None  # where the map's hazard reaches the site without this layer

    @classmethod
    def of(cls, name: str, values: Floats, log_periods: Floats, weights: Floats) -> LayerCurve:
        """Fill the gaps in a layer.

        Parameters
        ----------
        name
            The layer's.
        values
            By (map, site), in SI. NaN is unknown. A dry site's depth is negative, or -inf if not known.
        log_periods
            The natural logarithm of each map's return period.
        weights
            How much each site counts towards the water's typical rise.
        """
        if name in LEVEL_OF_DEPTH:
            return cls(name, _below_the_surface(_as_a_lower_bound(values, _DRY), log_periods, weights))
        if _is_shaking(name) and QUANTITIES[name].decides:
            return cls(name, _as_a_lower_bound(values, 0.0))
        return cls(name, _from_the_other_maps(name, values, log_periods))

    def at(self, position: float, sites: Ints | slice = slice(None)) -> Floats:
        """The layer in one event. Before the first map, the first interval is carried on."""
        lower = int(np.clip(np.floor(position), 0, len(self.values) - 2))
        share = position - lower
        low = self.values[lower, sites]
        high = self.values[lower + 1, sites]
        values = low + share * (high - low)
        if _is_shaking(self.name):
            both = (low > 0) & (high > 0)
            values[both] = low[both] * (high[both] / low[both]) ** share
        if self.left_to_the_model is not None:
            nearer = lower + (share > 0.5)
            values[self.left_to_the_model[nearer, sites]] = np.nan
        return values if QUANTITIES[self.name].is_elevation else np.maximum(values, 0)


def _layer_curves(
    layers: Mapping[str, Floats], log_periods: Floats, weights: Floats, assumed: Assumed
) -> list[LayerCurve]:
    """Fill the gaps in each of these layers, which are by (map, site) as for `LayerCurve.of`."""
    layers = {**layers, **_with_what_the_maps_assume(layers, assumed)}
    curves = []
    for name, values in layers.items():
        curve = LayerCurve.of(name, values, log_periods, weights)
        if QUANTITIES[name].needs or name == "scour_depth":
            curve = replace(curve, left_to_the_model=_left_to_the_model(name, layers))
        curves.append(curve)
    return curves


def _reached(name: str, layers: Mapping[str, Floats]) -> Flags:
    """By (map, site), whether the hazard that this layer describes is there."""
    reached = np.zeros(next(iter(layers.values())).shape, dtype=bool)
    for deciding in QUANTITIES[name].needs or LEVEL_OF_DEPTH:  # scour needs no layer, but it needs water
        if deciding in layers and not QUANTITIES[deciding].is_elevation:
            reached |= layers[deciding] > 0
    return reached


def _with_what_the_maps_assume(layers: Mapping[str, Floats], assumed: Assumed) -> dict[str, Floats]:
    """The durations and waves with which each map was assessed, so that the events beside it are like it."""
    given_hours = layers["flood_duration"]
    hours = hours_under_water(given_hours, assumed.flood_days[:, None], assumed.usual_days)
    # A dry map says nothing of the layer that another map has there.
    from_another_map = ~_reached("flood_duration", layers) & ~np.isnan(given_hours).all(axis=0)
    filled = {"flood_duration": np.where(from_another_map, given_hours, hours)}
    if "wave_height" in layers and "surge_depth" in layers:
        given_m = layers["wave_height"]
        # Where no map has waves, each event takes those that its own depth allows.
        to_fill = _reached("wave_height", layers) & ~np.isnan(given_m).all(axis=0)
        filled["wave_height"] = np.where(to_fill, wave_height(layers, assumed.fragility), given_m)
    return filled


def _left_to_the_model(name: str, layers: Mapping[str, Floats]) -> Flags:
    """Where a damage model had to do without this layer. It does so in the events nearest that map too."""
    unknown = np.isnan(layers[name])
    lacking = unknown & _reached(name, layers)
    for lower in reversed(range(len(lacking) - 1)):
        lacking[lower] |= unknown[lower] & lacking[lower + 1]  # a dry map is like the next
    return lacking


def _is_shaking(name: str) -> bool:
    return QUANTITIES[name].hazard == "earthquake"


def _as_a_lower_bound(values: Floats, nothing: float) -> Floats:
    """A map that misses a site, or lacks the layer, leaves the site as the map before did, or untouched."""
    known = ~np.isnan(values)
    values = values.copy()
    values[~known.any(axis=1)] = nothing
    values[0, ~known[0]] = nothing
    for later in range(1, len(values)):
        values[later] = np.where(np.isnan(values[later]), values[later - 1], values[later])
    values[:, ~known.any(axis=0)] = np.nan
    return values


def _next_rise(values: Floats, log_periods: Floats, lower: int) -> Floats:
    """The rise from the map `lower` to the next, at the rate of the interval after; NaN if there is none."""
    if lower + 2 >= len(values):
        return np.full(values.shape[1], np.nan)
    spans = np.diff(log_periods)
    return (values[lower + 2] - values[lower + 1]) * spans[lower] / spans[lower + 1]


def _below_the_surface(depths_m: Floats, log_periods: Floats, weights: Floats) -> Floats:
    """Estimate how far the water has still to rise where a map says only that a site is dry.

    It rises as it goes on to do at that site, or else as it does at the sites that both maps wet.
    """
    depths_m = depths_m.copy()
    depths_m[-1, depths_m[-1] == _DRY] = 0.0
    for lower in reversed(range(len(depths_m) - 1)):
        low = depths_m[lower]
        high = depths_m[lower + 1]
        wet_in_both = (low > 0) & (high > 0)
        typical_m = 0.0
        if wet_in_both.any():
            rises_m = (high - low)[wet_in_both]
            typical_m = np.quantile(rises_m, 0.5, weights=weights[wet_in_both], method="inverted_cdf")
        rise_m = np.maximum(np.nan_to_num(_next_rise(depths_m, log_periods, lower), nan=typical_m), 0)
        depths_m[lower] = np.where(low == _DRY, np.minimum(high - rise_m, 0), low)
    return depths_m


def _from_the_other_maps(name: str, values: Floats, log_periods: Floats) -> Floats:
    """Waves, speeds and the like, where a map lacks them: carried back from the rarer maps, or else held."""
    values = np.where(np.isfinite(values), values, np.nan)
    least = -np.inf if QUANTITIES[name].is_elevation else 0.0
    for lower in reversed(range(len(values) - 1)):
        rise = np.fmax(_next_rise(values, log_periods, lower), 0)
        carried_back = np.maximum(values[lower + 1] - rise, least)
        values[lower] = np.where(np.isnan(values[lower]), carried_back, values[lower])
    for later in range(1, len(values)):
        values[later] = np.where(np.isnan(values[later]), values[later - 1], values[later])
    return values


def at_bridges(waters: Sequence[pd.DataFrame], log_periods: Floats, assumed: Assumed) -> list[LayerCurve]:
    """The time under water, and the other layers that any map has, at every bridge.

    Parameters
    ----------
    waters
        Each map's table from `sample_hazards`, the most frequent first.
    log_periods
        The natural logarithm of each one's return period.
    assumed
        For decks.
    """
    given = {
        name: np.array([water[name] for water in waters], dtype=float)
        for name in QUANTITIES
        if name in waters[0] and any(water[name].notna().any() for water in waters)
    }
    for depth, level in LEVEL_OF_DEPTH.items():
        if depth in given:
            given[depth] = _signed_depths(given[depth], given.get(level, np.nan * given[depth]))
    given.setdefault("flood_duration", np.full((len(waters), len(waters[0])), np.nan))
    alike = np.ones(len(waters[0]))
    return _layer_curves(given, log_periods, alike, assumed)


def _signed_depths(depths_m: Floats, levels_m: Floats) -> Floats:
    """Where a map is dry but gives the water's level, a map that is wet says where the ground is."""
    ground_m = np.fmax.reduce(np.where(depths_m > 0, levels_m - depths_m, np.nan))
    below_m = np.minimum(levels_m - ground_m, 0)
    return np.where(depths_m == 0, np.where(np.isnan(below_m), _DRY, below_m), depths_m)


class RoadCurves:
    """The layers along the roads, cut wherever any map's pieces begin or end.

    Parameters
    ----------
    profiles
        Each map's table from `RoadReadings.profile`, the most frequent first.
    log_periods
        The natural logarithm of each one's return period.
    assumed
        For roads.
    """

    def __init__(self, profiles: Sequence[pd.DataFrame], log_periods: Floats, assumed: Assumed) -> None:
        reached_links = np.concatenate([reached_pieces(profile)["link"] for profile in profiles])
        profiles = [profile[profile["link"].isin(reached_links)] for profile in profiles]
        ends = [_ends_mm(profile) for profile in profiles]
        cuts, first = np.unique(np.concatenate([end for pair in ends for end in pair]), return_index=True)
        # Places are matched to the millimetre, but lengths stay exact, as they are in the maps' own events.
        cuts_m = np.concatenate([end for profile in profiles for end in _ends_m(profile)])[first]
        found = [_piece_at(cuts[:-1], *pair) for pair in ends]
        on_a_road = np.any([covered for _, covered in found], axis=0)
        self._link = cuts[:-1][on_a_road] // _MM_A_LINK
        self._length_m = np.diff(cuts_m)[on_a_road]

        layers = {}
        for name in ROAD_LAYERS:
            # A map keeps no piece where the road is dry and still.
            untouched = _DRY if name in LEVEL_OF_DEPTH else 0.0 if QUANTITIES[name].decides else np.nan
            values = np.full((len(profiles), len(on_a_road)), untouched)
            for row, profile, (piece, covered) in zip(values, profiles, found, strict=True):
                row[covered] = profile[name].to_numpy()[piece[covered]]
            layers[name] = values[:, on_a_road]
        self._layers = _layer_curves(layers, log_periods, self._length_m, assumed)

    def pieces(self, position: float) -> pd.DataFrame:
        """The wet or displaced pieces in one event, as in `RoadWater`."""
        layers = {layer.name: layer.at(position) for layer in self._layers}
        reached = np.any([values > 0 for name, values in layers.items() if QUANTITIES[name].decides], axis=0)
        columns = {"link": self._link, "length_m": self._length_m, **layers}
        return pd.DataFrame({name: values[reached] for name, values in columns.items()})


def _ends_m(profile: pd.DataFrame) -> tuple[Floats, Floats]:
    """Where each piece starts and ends along its link."""
    start_m = profile["start_m"].to_numpy()
    return start_m, start_m + profile["length_m"].to_numpy()


def _ends_mm(profile: pd.DataFrame) -> tuple[Ints, Ints]:
    """The same in whole millimetres, on one line along which the links lie far apart."""
    origin_mm = profile["link"].to_numpy(np.int64) * _MM_A_LINK
    start_m, end_m = _ends_m(profile)
    start_mm = origin_mm + np.rint(1000 * start_m).astype(np.int64)
    end_mm = origin_mm + np.rint(1000 * end_m).astype(np.int64)
    return start_mm, end_mm


def _piece_at(places_mm: Ints, start_mm: Ints, end_mm: Ints) -> tuple[Ints, Flags]:
    """For each place, the row of the piece that covers the road just past it, and whether any does."""
    if not len(start_mm):
        return np.zeros(len(places_mm), dtype=np.intp), np.zeros(len(places_mm), dtype=bool)
    in_order = np.lexsort((end_mm, start_mm))
    before = np.searchsorted(start_mm[in_order], places_mm, side="right") - 1
    piece = in_order[before]
    return piece, (before >= 0) & (places_mm < end_mm[piece])
