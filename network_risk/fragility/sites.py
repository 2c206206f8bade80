"""Bridges joined to the hazard at each of them, and the columns that the damage models see."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from network_risk._core.arrays import Flags, Floats
from network_risk._core.notices import some
from network_risk.errors import InputError
from network_risk.fragility._frames import derived
from network_risk.fragility._spans import SpanGroups
from network_risk.fragility.catalog import FragilitySettings
from network_risk.fragility.model import DAMAGE_STATES, DamageModel
from network_risk.fragility.models._published import HazusRating
from network_risk.hazards.table import HAZARDS, QUANTITIES, Hazard
from network_risk.inventory.edits import settle_heights

_BRIDGE_COLUMNS = [
    *("bridge_class", "design_era", "continuous", "spans", "max_span_m", "width_m", "span_mass_t_per_m"),
    *("clearance_m", "scour_rating", "tie_downs", "scour_protected", "columns_repaired"),
]
# What a bridge table that lacks the column is taken to say.
_OPTIONAL_COLUMNS = {
    "approach_armoured": False,
    "seismic_retrofit": False,
    "hazus_class": "",
    "skew_deg": np.nan,
    "approach_spans": np.nan,
}
_TEXT_COLUMNS = ["bridge_class", "design_era", "scour_rating", "hazus_class"]
TSUNAMI_FLOWS = ["bore", "steady"]
_MODEL_COLUMNS = [*_BRIDGE_COLUMNS, *_OPTIONAL_COLUMNS, "age_years", "return_period_years", "tsunami_flow"]
_HAZARD_COLUMNS = [
    *(layer for kind in HAZARDS.values() for layer in kind.layers),
    *("sa_1s_log_sd", "sa_1s_between_log_sd"),
]
_FIX = "Sample the hazards at these bridges, and keep the table's id column"


def match_water(bridges: pd.DataFrame, water: pd.DataFrame) -> pd.DataFrame:
    """The rows of `water` in the bridges' order and on their index: by `id`, or without one by index."""
    if "id" not in water and water.index.name == "id":
        water = water.reset_index()
    if "id" in water:
        wanted, given = (pd.Index(table["id"].astype(str)) for table in (bridges, water))
    else:
        wanted, given = bridges.index, water.index
    if wanted.equals(given):
        return water.set_axis(bridges.index)
    if given.has_duplicates:
        repeated = some([str(name) for name in given[given.duplicated()].unique()])
        raise InputError(f"the hazard table has more than one row for {repeated}", fix=_FIX)
    rows = given.get_indexer(wanted)
    if (rows < 0).any():
        raise InputError(f"the hazard table has no row for {some(bridges['id'][rows < 0])}", fix=_FIX)
    return water.iloc[rows].set_axis(bridges.index)


class PreparedBridges:
    """What the damage stage needs of a table from `complete_inventory`, worked out once for all scenarios."""

    def __init__(self, bridges: pd.DataFrame) -> None:
        self.bridges = settle_heights(bridges)
        table = pd.DataFrame(self.bridges[["id", *_BRIDGE_COLUMNS]]).assign(
            **{name: bridges.get(name, default) for name, default in _OPTIONAL_COLUMNS.items()},
            bridge_row=np.arange(len(bridges)),
        )
        # Categories are much quicker than text to repeat and to match.
        self._table = table.astype(dict.fromkeys(_TEXT_COLUMNS, "category"))

    @cached_property
    def spans(self) -> SpanGroups:
        return SpanGroups.of(self.bridges)

    def sites(
        self, water: pd.DataFrame, year: int, return_period: float | None, tsunami_flow: str
    ) -> pd.DataFrame:
        """A row for each assessed bridge. `water` is from `match_water`."""
        rows = np.flatnonzero(water["status"] == "assessed")

        def numbers(table: pd.DataFrame, name: str) -> Floats:
            if name not in table:
                return np.full(len(rows), np.nan)
            return table[name].to_numpy(float, na_value=np.nan)[rows]

        # Against a water level the low chord's elevation matters; against a depth, its height above ground.
        by_elevation = water.get("by_elevation", water.attrs.get("by_elevation", False))
        spread_m = np.where(by_elevation, self.bridges["low_chord_sd_m"], self.bridges["clearance_sd_m"])
        return derived(
            self._table,
            self._table.columns,
            rows,
            age_years=np.maximum(year - numbers(self.bridges, "year_built"), 0.0),
            low_chord_sd_m=spread_m.astype(float)[rows],
            return_period_years=np.full(len(rows), np.nan if return_period is None else float(return_period)),
            tsunami_flow=pd.Categorical([tsunami_flow], ["", *TSUNAMI_FLOWS]).repeat(len(rows)),
            **{name: numbers(water, name) for name in _HAZARD_COLUMNS},
        )


def water_depth(sites: pd.DataFrame) -> pd.Series:
    """The deeper of the surge and the tsunami, in metres; NaN where neither is known."""
    deeper_m = np.fmax(sites["surge_depth"].to_numpy(), sites["tsunami_depth"].to_numpy())
    return pd.Series(deeper_m, index=sites.index)


def reached(hazard: Hazard, model: DamageModel, sites: pd.DataFrame) -> Flags:
    """The sites to which a hazard's model applies."""
    if hazard == "scour":
        wet, scour_m = water_depth(sites).to_numpy() > 0, sites["scour_depth"].to_numpy()
        if isinstance(model, HazusRating):
            return (wet | (scour_m > 0)) & sites["return_period_years"].notna().to_numpy()
        return (scour_m > 0) | (wet & np.isnan(scour_m) & (sites["flow_velocity"].to_numpy() > 0))
    deciding = [name for name in HAZARDS[hazard].layers if _decides(name)]
    return np.any([sites[name].to_numpy() > 0 for name in deciding], axis=0)


def _decides(layer: str) -> bool:
    return QUANTITIES[layer].decides and not QUANTITIES[layer].is_elevation


def wave_height(sites: pd.DataFrame | Mapping[str, Floats], settings: FragilitySettings) -> Floats:
    """The significant height in metres: as given, or else limited by the surge's depth."""
    given_m = np.asarray(sites["wave_height"], float)
    limited_m = settings.default_wave_to_depth * np.asarray(sites["surge_depth"], float)
    return np.where(np.isnan(given_m), np.minimum(limited_m, settings.default_wave_cap_m), given_m)


def model_input(hazard: Hazard, sites: pd.DataFrame, settings: FragilitySettings) -> pd.DataFrame:
    """The table that `DamageModel` describes."""
    depth_m = sites[f"{hazard}_depth"] if hazard in ("surge", "tsunami") else water_depth(sites)
    scour_m = sites["scour_depth"].to_numpy()
    if hazard == "earthquake":  # a tsunami's scour comes after the shaking
        scour_m = np.where(sites["tsunami_depth"].isna(), scour_m, np.nan)
    return derived(
        sites,
        [*_MODEL_COLUMNS, *HAZARDS[hazard].layers],
        water_depth_m=depth_m.to_numpy(),
        wave_height_m=wave_height(sites, settings) if hazard == "surge" else sites["wave_height"].to_numpy(),
        wave_period_s=sites["wave_period"].to_numpy(),
        velocity_m_per_s=sites["tsunami_velocity" if hazard == "tsunami" else "flow_velocity"].to_numpy(),
        scour_depth_m=scour_m,
    )


def evaluate(hazard: Hazard, model: DamageModel, inputs: pd.DataFrame, ids: pd.Series) -> Floats:
    """A model's exceedance, with the states in order. `inputs` is indexed by position in `ids`."""
    reaches = np.clip(model.exceedance(inputs), 0, 1)
    if np.isnan(reaches).any():
        unanswered = ids.iloc[inputs.index[np.isnan(reaches).any(axis=1)]].unique()
        raise InputError(
            f"the model {model.name} has no answer for the bridges {some(unanswered)}",
            place=f"fragility.{hazard}",
            fix="Give the layers that it needs, or choose another model",
        )
    for state in range(len(DAMAGE_STATES) - 2, -1, -1):
        np.maximum(reaches[:, state], reaches[:, state + 1], out=reaches[:, state])
    return reaches
