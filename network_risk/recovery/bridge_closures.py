"""The closures of bridges, from their table of damage: each one's structure, and its approaches or fill."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from network_risk._core.arrays import Flags, Floats, Ints, ratio
from network_risk._core.notices import some
from network_risk.errors import InputError
from network_risk.fragility.model import DAMAGE_STATES, shaken_then_flooded
from network_risk.recovery._columns import numbers
from network_risk.recovery.closures import Closures, Kind, days_under_water
from network_risk.recovery.streams import stream_keys

ORDINARY_LENGTH_M = 30.0  # of the bridge that repair times are given for, and of one whose length is unknown
# Water at the low chord need not be on the deck, so it closes a bridge only if `flood_days` is given.
DECK_FLOOD_DAYS = 0.0
_ROUNDING = 1e-9


@dataclass(frozen=True)
class BridgeFacts:
    """What no event changes, for every row of the bridge table."""

    key: Ints
    twin_key: Ints
    lon_lat: Floats
    value: Floats
    length_m: Floats
    spans: Floats
    culvert: Flags

    @classmethod
    def of(cls, bridges: pd.DataFrame, seed: int) -> BridgeFacts:
        """From a bridge table, which needs only `id`, and the seed of the random numbers."""
        ids = bridges["id"].to_numpy(object)
        twins = bridges["twin_of"].fillna("").to_numpy(object) if "twin_of" in bridges else ids
        has_twin = (twins != ids) & (twins != "")
        key = stream_keys(ids, seed)
        twin_key = key.copy()
        twin_key[has_twin] = stream_keys(twins[has_twin], seed)
        classes = bridges.get("bridge_class", pd.Series("", bridges.index))
        return cls(
            key=key,
            twin_key=twin_key,
            lon_lat=np.column_stack([numbers(bridges, name, np.nan) for name in ("lon", "lat")]),
            value=numbers(bridges, "replacement_cost", np.nan),
            length_m=numbers(bridges, "length_m", ORDINARY_LENGTH_M),
            spans=numbers(bridges, "spans", 1.0),
            culvert=(classes == "culvert").to_numpy(bool),
        )


def bridge_closures(damage: pd.DataFrame, rows: Ints, facts: BridgeFacts, flood_days: ArrayLike) -> Closures:
    """A structure and an approach for each row of damage.

    Parameters
    ----------
    damage
        Rows of the table of `assess_damage`. Only `id` and the `p_` columns are needed.
    rows
        The row of the bridge table that each belongs to. They may repeat.
    facts
        Of that bridge table.
    flood_days
        The scenario's, or one for each row; NaN if not given.
    """
    own = {name: column[rows] for name, column in vars(facts).items()}
    above_low_chord = numbers(damage, "water_above_low_chord_m", 0.0) > 0
    flooded = numbers(damage, "flooded", above_low_chord.astype(float))
    duration_hours = numbers(damage, "flood_duration", np.nan)
    wet_days = flooded * days_under_water(duration_hours, flood_days, DECK_FLOOD_DAYS)
    return Closures.joined(
        [_structures(damage, rows, own, wet_days), _approaches(damage, rows, own, wet_days)]
    )


def _structures(damage: pd.DataFrame, rows: Ints, own: dict[str, Ints], wet_days: Floats) -> Closures:
    exceedance = _exceedance(damage)
    whole_extent = _by_state(damage, "extent", exceedance)
    weights = np.column_stack(
        [numbers(damage, name, 0.0) for name in ("shaking_weight", "shaking_between_weight")]
    )
    if np.isnan(own["lon_lat"][weights[:, 0] != 0]).any():
        raise InputError(
            "correlated shaking needs each bridge's lon and lat", fix="Pass the bridge table too"
        )

    earthquake_share = numbers(damage, "earthquake_share", weights.any(axis=1).astype(float))[:, None]
    by_water = _by_state(damage, "water_reaches", 0 * exceedance)
    by_shaking = _by_state(damage, "shaking_reaches", 0 * exceedance)
    water_extent = _by_state(damage, "water_extent", by_water)
    # The `p_` columns rule. Where they were edited, or no causes are given, the leading cause did it all.
    agree = np.abs(shaken_then_flooded(by_shaking, by_water) - exceedance) < _ROUNDING
    by_both = agree.all(axis=1, keepdims=True) & (earthquake_share > 0) & (earthquake_share < 1)
    by_water = np.where(by_both, by_water, exceedance * (earthquake_share <= 0.5))
    by_shaking = np.where(by_both, by_shaking, exceedance * (earthquake_share > 0.5))
    water_extent = np.where(by_both, water_extent, whole_extent)

    in_part = water_extent < by_water * (1 - _ROUNDING)
    return Closures.of(
        Kind.STRUCTURE,
        rows,
        **own,
        by_water=by_water,
        by_shaking=by_shaking,
        shaking_weights=weights,
        extent=np.where(in_part, ratio(water_extent, by_water), 1.0),
        shifted_share=numbers(damage, "shifted_share", 0.0),
        spans_lost=numbers(damage, "expected_spans_lost", whole_extent[:, -1] * own["spans"]),
        flood_days=wet_days,
        drained_day=wet_days,
    )


def _approaches(damage: pd.DataFrame, rows: Ints, own: dict[str, Ints], wet_days: Floats) -> Closures:
    washout = numbers(damage, "p_washout", 0.0)
    by_water = np.tile(washout[:, None], len(DAMAGE_STATES))
    return Closures.of(Kind.APPROACH, rows, **own, by_water=by_water, drained_day=wet_days)


def _exceedance(damage: pd.DataFrame) -> Floats:
    """The chance of reaching each state, from slight: (row, 4)."""
    worst_first = np.column_stack([numbers(damage, f"p_{state}", np.nan) for state in DAMAGE_STATES[::-1]])
    blank = np.isnan(worst_first).any(axis=1)
    if blank.any():
        raise InputError(
            f"the damage of {some(damage['id'][blank])} is blank",
            fix="Give each assessed bridge its five p_ columns",
        )
    return np.minimum(np.cumsum(worst_first, axis=1)[:, ::-1], 1.0)


def _by_state(damage: pd.DataFrame, prefix: str, default: Floats) -> Floats:
    return np.column_stack(
        [numbers(damage, f"{prefix}_{state}", default[:, n]) for n, state in enumerate(DAMAGE_STATES)]
    )
