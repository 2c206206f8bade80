"""Damage by water: every hazard in series on each span, integrated over the low chord's uncertainty."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints, starts
from network_risk.fragility._frames import derived, unpack
from network_risk.fragility._spans import SpanGroups, worst_span
from network_risk.fragility._undermining import with_estimated_scour
from network_risk.fragility.catalog import NONE, FragilitySettings
from network_risk.fragility.low_chord import LowChords
from network_risk.fragility.model import DAMAGE_STATES, DamageModel
from network_risk.fragility.models._composite import by_span, on_bearings
from network_risk.fragility.models.washout import washout_probability
from network_risk.fragility.sites import evaluate, model_input, reached, wave_height
from network_risk.hazards.table import Hazard

NEGLIGIBLE_STATE = 1e-4  # under this mean damage state no cause is named
_REACH_IN_WAVES = 2.0  # significant heights above still water; the highest crest is at 1.3


@dataclass(frozen=True)
class Cause:
    """One hazard at the bridges, or the groups of spans, that it reaches."""

    hazard: Hazard
    inputs: pd.DataFrame  # as its model sees them, indexed by site position
    rise_m: Floats
    mean_state: Floats


@dataclass(frozen=True)
class WaterDamage:
    """A row for each site."""

    worst: Floats  # the worst span's exceedance
    extent: Floats  # the expected share of the bridge's value in each state or worse
    shifted_share: Floats  # of the extensive damage
    spans_lost: Floats
    washout: Floats
    damage_weighted_clearance_m: Floats  # the clearance that most of the damage comes from
    causes: list[Cause]


def water_damage(
    sites: pd.DataFrame,
    spans: SpanGroups | None,
    models: Mapping[Hazard, DamageModel],
    settings: FragilitySettings,
) -> WaterDamage:
    """The damage to `sites`, which are indexed by position."""
    chords = LowChords(sites)
    everywhere = np.arange(len(chords.site))
    causes: list[Cause] = []
    extensive, shifted = np.zeros((2, len(sites)))  # shares of the value, summed over the hazards

    def in_series(units: pd.DataFrame, unit: Ints, chord: Ints, rise_m: Floats, spanwise: bool) -> Floats:
        """The exceedance of each `unit` (a row of `units`) at the low chord paired with it."""
        failed = np.zeros((len(unit), len(DAMAGE_STATES)))
        for hazard, model in models.items():
            seen = with_estimated_scour(units, models, settings) if spanwise and hazard == "scour" else units
            applies = reached(hazard, model, seen) & (in_spans[hazard][units.index] == spanwise)
            if not applies.any():
                continue
            inputs = model_input(hazard, seen if applies.all() else seen[applies], settings)
            rows = slice(None) if applies.all() else applies[unit]
            place, at = (np.cumsum(applies) - 1)[unit[rows]], chord[rows]
            if hazard == "scour":  # foundations do not care about an error in the deck's height
                raised = derived(
                    inputs, inputs.columns, clearance_m=inputs["clearance_m"].to_numpy() + rise_m[applies]
                )
                reaches = evaluate(hazard, model, raised, sites["id"])[place]
            else:
                clearance_m = chords.clearance_m[at] + rise_m[unit[rows]]
                needed, same = chords.distinct(
                    place, at, clearance_m > _reach_m(hazard, model, inputs)[place]
                )
                raised = derived(inputs, inputs.columns, place[needed], clearance_m=clearance_m[needed])
                reaches = evaluate(hazard, model, raised, sites["id"])[same]
            mean_state = np.bincount(place, chords.weight[at] * np.einsum("ij->i", reaches))
            causes.append(Cause(hazard, inputs, rise_m[applies], mean_state.astype(float)))
            extent = np.bincount(place, chords.weight[at] * (reaches[:, 2] - reaches[:, 3]))
            extent = extent * (units["cost_share"].to_numpy()[applies] if spanwise else 1.0)
            np.add.at(extensive, inputs.index, extent)
            if hazard == "surge" and spanwise:
                np.add.at(shifted, inputs.index, extent * (by_span(model, inputs) & on_bearings(inputs)))
            failed[rows] += (1 - failed[rows]) * reaches
        return failed

    in_spans = {hazard: by_span(model, sites) & (spans is not None) for hazard, model in models.items()}
    worst = extent = in_series(sites, chords.site, everywhere, np.zeros(len(sites)), spanwise=False)
    lost = worst[:, -1] * sites["spans"].to_numpy(float)[chords.site]
    if spans is not None and any(rows.any() for rows in in_spans.values()):
        groups = spans.at(sites)
        groups_of_site = np.bincount(groups.index)
        chord, place = unpack(groups_of_site[chords.site])
        group, first = starts(groups_of_site)[chords.site][chord] + place, np.flatnonzero(place == 0)
        one_span = in_series(groups, group, chord, groups["rise_m"].to_numpy(float), spanwise=True)
        count, share = (groups[name].to_numpy(float)[group] for name in ("count", "cost_share"))
        pieces = np.where(groups["continuous"].to_numpy(bool)[group], 1.0, count)  # joined spans move as one
        stands = 1 - worst
        worst = worst + stands * worst_span(one_span, pieces, first, settings.shared_span_uncertainty)
        extent = extent + stands * np.add.reduceat(one_span * share[:, None], first)
        lost = lost + stands[:, -1] * np.add.reduceat(one_span[:, -1] * count, first)

    clearance_m, state = sites["clearance_m"].to_numpy(float), np.einsum("ij->i", worst)
    moment_m = chords.mean(state * (chords.clearance_m - clearance_m[chords.site]))
    shift_m = moment_m / np.maximum(chords.mean(state), NEGLIGIBLE_STATE)
    mean_worst = np.minimum(chords.mean(worst), 1.0)
    return WaterDamage(
        worst=mean_worst,
        extent=np.minimum(chords.mean(extent), mean_worst),
        shifted_share=np.divide(shifted, extensive, out=np.zeros(len(sites)), where=extensive > 0),
        spans_lost=chords.mean(lost),
        washout=_washout(sites, chords, settings),
        damage_weighted_clearance_m=clearance_m + shift_m,
        causes=causes,
    )


def _reach_m(hazard: Hazard, model: DamageModel, inputs: pd.DataFrame) -> Floats:
    """The height above which a span's low chord no longer matters. Other models may differ, and have none."""
    depth_m = inputs["water_depth_m"].to_numpy()
    above_m = _REACH_IN_WAVES * inputs["wave_height_m"].to_numpy() if hazard == "surge" else depth_m
    return np.where(by_span(model, inputs), depth_m + above_m, np.inf)


def _washout(sites: pd.DataFrame, chords: LowChords, settings: FragilitySettings) -> Floats:
    if settings.washout == NONE:
        return np.zeros(len(sites))
    waves_m = wave_height(sites, settings)
    chance = washout_probability(sites, waves_m, chords.site, chords.clearance_m, settings.embankment)
    return np.minimum(chords.mean(chance), 1.0)
