"""The damage stage: bridges and the hazard at them, to the probability of each damage state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk._core.notices import some, warn
from network_risk._core.settings import suggest
from network_risk.errors import InputError
from network_risk.fragility._frames import derived
from network_risk.fragility._reasons import REASON_COLUMNS, reasons
from network_risk.fragility._shaking import SHAKING_LAYERS, earthquake_damage
from network_risk.fragility._spans import SpanGroups
from network_risk.fragility._water import water_damage
from network_risk.fragility.catalog import NONE, FragilitySettings, load_models
from network_risk.fragility.model import DAMAGE_STATES, DamageModel, earthquake_share, shaken_then_flooded
from network_risk.fragility.models._published import HazusRating
from network_risk.fragility.models.hazus import MOST_SKEW_DEG
from network_risk.fragility.sites import TSUNAMI_FLOWS, PreparedBridges, match_water, reached, water_depth
from network_risk.hazards.table import Hazard

STATE_COLUMNS = [f"p_{state}" for state in ("none", *DAMAGE_STATES)]
EXTENT_COLUMNS = [f"extent_{state}" for state in DAMAGE_STATES]
_CHANCE_COLUMNS = [
    *(*STATE_COLUMNS, *EXTENT_COLUMNS, "expected_spans_lost", "p_washout"),
    *("shifted_share", "earthquake_share", "shaking_weight", "shaking_between_weight"),
    *(f"water_{part}_{state}" for part in ("reaches", "extent") for state in DAMAGE_STATES),
    *(f"shaking_reaches_{state}" for state in DAMAGE_STATES),
]
_SPANS_LOST_TO_SHAKING = 2  # as in Hazus's cost of complete damage
_SITES_AT_ONCE = 10_000
_CURVE_POINTS, _CURVE_TOP_ABOVE_LOW_CHORD_M, _CURVE_TOP_G = 13, 4.0, 1.8


@dataclass(frozen=True)
class Exposure:
    """One scenario's hazard at each bridge, and the models that turn it into damage.

    Attributes
    ----------
    sites
        The assessed bridges, on their index in the bridge table, with each layer in SI.
    status
        The `id` and `status` of every bridge, assessed or not.
    spans
        The bridges' spans, which sites find by their `bridge_row`. None for whole bridges.
    """

    sites: pd.DataFrame
    models: Mapping[Hazard, DamageModel]
    settings: FragilitySettings
    status: pd.DataFrame
    spans: SpanGroups | None

    def changed(self, sites: pd.DataFrame) -> Exposure:
        """The exposure of other `sites`: any rows, even repeated, with other water, heights or retrofits."""
        return replace(self, sites=sites)

    def exceedance(self) -> Floats:
        """The chance that each site's worst span reaches each state or worse: shape (sites, 4)."""
        return np.minimum(np.cumsum(self.damage()[STATE_COLUMNS[:0:-1]].to_numpy(), axis=1)[:, ::-1], 1.0)

    def damage(self) -> pd.DataFrame:
        """The `id` and the numeric columns of `assess_damage`, on the index of `sites`."""
        return self._damage(explained=False)

    def table(self, *, explained: bool = True) -> pd.DataFrame:
        """The table of `assess_damage`: a row for every bridge, with reasons and caveats if `explained`."""
        rows = self.sites["bridge_row"].to_numpy()
        assessed = self._damage(explained=explained).drop(columns="id").set_axis(rows)
        table = assessed.reindex(np.arange(len(self.status)))
        chances = table[_CHANCE_COLUMNS].to_numpy(copy=True)
        chances[(self.status["status"] == "dry").to_numpy()] = np.equal(_CHANCE_COLUMNS, "p_none")
        others = table.drop(columns=_CHANCE_COLUMNS)
        table = pd.concat([pd.DataFrame(chances, columns=_CHANCE_COLUMNS), others], axis=1)
        table["flooded"] = assessed["flooded"].reindex(table.index, fill_value=False)
        if explained:
            table[REASON_COLUMNS] = table[REASON_COLUMNS].fillna("")
        return pd.concat([self.status, table.set_axis(self.status.index)], axis=1)

    def _damage(self, *, explained: bool) -> pd.DataFrame:
        sites = self.sites
        parts = [
            self._assess(sites.iloc[start : start + _SITES_AT_ONCE].reset_index(drop=True), explained)
            for start in range(0, max(len(sites), 1), _SITES_AT_ONCE)
        ]
        return pd.concat(parts).set_axis(sites.index)

    def _assess(self, sites: pd.DataFrame, explained: bool) -> pd.DataFrame:
        by_water = dict(self.models)
        model, earthquake = by_water.pop("earthquake", None), None
        water = water_damage(sites, self.spans, by_water, self.settings)
        worst, extent, lost = water.worst, water.extent, water.spans_lost
        share = within = between = np.zeros(len(sites))
        shaken = np.zeros_like(worst)
        if model is not None and reached("earthquake", model, sites).any():
            earthquake = earthquake_damage(sites, model, self.settings)
            shaken = earthquake.exceedance
            worst, extent = (shaken_then_flooded(shaken, part) for part in (worst, extent))
            shaken_down = np.minimum(sites["spans"].to_numpy(float), _SPANS_LOST_TO_SHAKING)
            lost = lost + shaken_down * (extent - water.extent)[:, -1]
            share = earthquake_share(shaken, water.worst)
            within, between = earthquake.weights(sites)
        chances = [
            state_probabilities(worst),
            extent,
            lost,
            water.washout,
            water.shifted_share,
            share,
            within,
            between,
        ]
        chances += [water.worst, water.extent, shaken]
        depth_m, clearance_m = water_depth(sites).to_numpy(), sites["clearance_m"].to_numpy()
        columns = {
            "id": sites["id"],
            **dict(zip(_CHANCE_COLUMNS, np.column_stack(chances).T, strict=True)),
            "water_above_low_chord_m": np.where(depth_m > 0, depth_m - clearance_m, np.nan),
            "flooded": depth_m > np.maximum(clearance_m, 0),
            "flood_duration": sites["flood_duration"],
        }
        if explained:
            columns |= dict(reasons(sites, water, earthquake, self.models, self.settings).items())
        return pd.DataFrame(columns)

    def curves(self) -> pd.DataFrame:
        """Each site's exceedance against its chief hazard, with everything else as in the scenario.

        Returns
        -------
        DataFrame
            `id`, a column for each state, and either `water_depth_m` or `sa_1s` (g), the other being NaN.
        """
        shaken = (self.sites["sa_1s"] > 0).to_numpy() & ("earthquake" in self.models)
        wet = (water_depth(self.sites) > 0).to_numpy()
        if (shaken & wet).any():
            shaken &= ~wet | (self.damage()["earthquake_share"] > 0.5).to_numpy()
        rows = np.flatnonzero(shaken | wet).repeat(_CURVE_POINTS)
        sites, shaken = self.sites.take(rows).reset_index(drop=True), shaken[rows]
        along = np.resize(np.linspace(0, 1, _CURVE_POINTS), len(rows))
        top_m = np.maximum(sites["clearance_m"] + _CURVE_TOP_ABOVE_LOW_CHORD_M, water_depth(sites))
        depth_m = (along * top_m).mask(shaken)
        sa_g = (along * np.maximum(sites["sa_1s"], _CURVE_TOP_G)).where(shaken)

        tsunami = sites["tsunami_depth"] == water_depth(sites)
        sites["tsunami_depth"] = sites["tsunami_depth"].mask(tsunami & ~shaken, depth_m)
        sites["surge_depth"] = sites["surge_depth"].mask(~tsunami & ~shaken, depth_m)
        sites[SHAKING_LAYERS] = sites[SHAKING_LAYERS].mul((sa_g / sites["sa_1s"]).fillna(1.0), axis=0)
        curves = pd.DataFrame(self.changed(sites).exceedance(), columns=list(DAMAGE_STATES)).round(4)
        axes = sites[["id"]].assign(water_depth_m=depth_m.round(2))
        return pd.concat([axes, curves], axis=1).assign(sa_1s=sa_g.round(3))

    def warn_of_gaps(self, scenario: str) -> None:
        """Warn, naming the `scenario`, where an answer leaves out or makes up a part of the hazard."""
        sites = self.sites
        applies = {hazard: reached(hazard, model, sites) for hazard, model in self.models.items()}
        gaps = {
            "no chosen damage model applies to": ~np.any([*applies.values(), np.zeros(len(sites))], axis=0)
        }
        if "surge" in applies:
            guessed = applies["surge"] & sites["wave_height"].isna().to_numpy()
            gaps["wave_height is unknown, so depth-limited waves are assumed at"] = guessed
        if "earthquake" in applies:
            skewed = applies["earthquake"] & (sites["skew_deg"].abs() > MOST_SKEW_DEG).to_numpy()
            gaps[f"skew_deg should be 0 for a square bridge, and Hazus holds it to {MOST_SKEW_DEG:g} at"] = (
                skewed
            )
        if isinstance(self.models.get("scour"), HazusRating):
            wet = ((water_depth(sites) > 0) | (sites["scour_depth"] > 0)).to_numpy()
            gaps["hazus-rating needs a return_period, so scour is left out at"] = wet & ~applies["scour"]
            unrated = (sites["scour_rating"] == "").to_numpy()
            gaps["there is no scour_rating, so scour is left out at"] = wet & unrated
        for gap, rows in gaps.items():
            if rows.any():
                warn(f"Scenario {scenario}: {gap} {rows.sum():,} bridge(s): {some(sites['id'][rows])}.")


def state_probabilities(exceedance: Floats) -> Floats:
    """The chance of being in each state, none first (sites, 5), from that of reaching each (sites, 4)."""
    return np.abs(np.diff(exceedance, axis=1, prepend=1.0, append=0.0))


def expose(
    bridges: pd.DataFrame | PreparedBridges,
    water: pd.DataFrame,
    models: Mapping[Hazard, DamageModel],
    settings: FragilitySettings,
    *,
    year: int,
    return_period: float | None,
    tsunami_flow: str | None = None,
) -> Exposure:
    """Join the bridges to their hazard. `models` is from `load_models`; the rest is as in `assess_damage`."""
    if tsunami_flow and tsunami_flow not in TSUNAMI_FLOWS:
        raise InputError(f"tsunami_flow cannot be {tsunami_flow!r}", fix=suggest(tsunami_flow, TSUNAMI_FLOWS))
    prepared = bridges if isinstance(bridges, PreparedBridges) else PreparedBridges(bridges)
    water = match_water(prepared.bridges, water)
    sites = prepared.sites(water, year, return_period, tsunami_flow or "")
    status = derived(prepared.bridges, ["id"], status=water["status"].values)
    spans = None if settings.spans == NONE else prepared.spans.in_water(water)
    return Exposure(sites, models, settings, status, spans)


def assess_damage(
    bridges: pd.DataFrame,
    water: pd.DataFrame,
    *,
    year: int,
    settings: FragilitySettings | None = None,
    return_period: float | None = None,
    tsunami_flow: str | None = None,
) -> pd.DataFrame:
    """The damage that one scenario does to each bridge.

    Parameters
    ----------
    bridges
        The table of `complete_inventory`.
    water
        The table of `sample_hazards`. It is joined by `id`, or by index if it has no such column.
    year
        The year of the event, which sets the bridges' ages.
    settings
        The models. By default, the shipped library and Hazus.
    return_period
        In years. Only `hazus-rating` needs it.
    tsunami_flow
        `"bore"` or `"steady"`, if it is known.

    Returns
    -------
    DataFrame
        On the bridges' index, with NaN for those outside the hazard's maps:

        - `id`, `status`
        - `p_none` to `p_complete`: the chance that the worst span is in that state
        - `extent_slight` to `extent_complete`: the expected share of the value in that state or worse
        - `expected_spans_lost`; `p_washout`, the chance that the approaches or a culvert's fill are cut
        - `shifted_share`: the part of the water's extensive damage that is spans moved on their seats
        - `earthquake_share` of the damage, from 0 to 1; `shaking_weight` and `shaking_between_weight`, the
          correlations of that part with the shaking map's within-event and between-event residuals
        - `water_reaches_slight`, `water_extent_slight` and so on: exceedance and extent with no earthquake
        - `shaking_reaches_slight` and so on: exceedance with no water
        - `water_above_low_chord_m`; `flooded`, if that is positive; `flood_duration`, in hours
        - `governing_hazard`, `failure_mode`, `model_notes`
    """
    settings = settings or FragilitySettings()
    models = load_models(settings)
    return expose(
        bridges, water, models, settings, year=year, return_period=return_period, tsunami_flow=tsunami_flow
    ).table()
