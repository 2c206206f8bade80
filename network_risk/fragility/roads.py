"""Damage to roads: the water on pieces of each link, to its chance of closing, its cost and its repair."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, group_max, group_sum, ratio
from network_risk._core.notices import some, warn
from network_risk._core.settings import suggest
from network_risk.errors import InputError
from network_risk.fragility.catalog import NONE, FragilitySettings
from network_risk.fragility.damage import STATE_COLUMNS, state_probabilities
from network_risk.fragility.model import DAMAGE_STATES, shaken_then_flooded, worse_of_both
from network_risk.fragility.models import road_curves
from network_risk.fragility.models._user_road_curves import RoadCurves
from network_risk.fragility.models.road_curves import RoadDamageSettings
from network_risk.fragility.sites import wave_height

_Curve = Callable[[pd.DataFrame, RoadDamageSettings], Floats]
_DEFAULTS: dict[str, _Curve] = {"surge": road_curves.van_ginkel, "tsunami": road_curves.seaside_testbed}
# What each name changes from the defaults.
_NAMED: dict[str, dict[str, _Curve]] = {
    "default": {},
    "van-ginkel-2021": {},
    "seaside-testbed": {},
    "huizinga": {"surge": road_curves.huizinga},
    NONE: {},
}
_STAND_INS: dict[_Curve, dict[str, str]] = {
    road_curves.van_ginkel: {
        "wave_height": "depth-limited waves are assumed",
        "flow_velocity": "a current is assumed from the depth",
    },
    road_curves.seaside_testbed: {
        "tsunami_velocity": "the testbed's curves for slow flow are used, which understate the damage"
    },
}
_LAYERS = [
    "surge_depth",
    "tsunami_depth",
    "wave_height",
    "flow_velocity",
    "tsunami_velocity",
    "ground_displacement",
]
_USUAL_LANES = 2.0


def assess_roads(
    road_links: pd.DataFrame, pieces: pd.DataFrame, model: str | Path, settings: FragilitySettings
) -> pd.DataFrame:
    """The damage that one scenario does to each road link that it reaches.

    A link closes as its worst piece does. The links of one `stretch` are to be sampled with one random
    number, so that how finely a road was cut changes neither its closure, its cost nor its repair.

    Parameters
    ----------
    road_links
        The table of `road_links`: `road_class`, `lanes` and `stretch_key` are used.
    pieces
        The wet or displaced pieces: `link` (a row of `road_links`), `length_m`, and the layers in SI, with
        depths above the road's surface.
    model
        `[roads] damage`: a model's name, `none`, or the path of the user's curves.
    settings
        Its `roads` has the constants. `earthquake = "none"` leaves out ground failure.

    Returns
    -------
    DataFrame
        A row for each link that has pieces, in the order of `road_links`:

        - `link`
        - `p_slight` to `p_complete`, the chance of being in that state, and `p_damage_closed`
        - `expected_repair_cost`, in dollars
        - `repair_days`: the mean time to reopen its stretch once work starts, given that it is closed
        - `repair_crew_days`: the work on its whole stretch, given that it is closed
    """
    rows, link = np.unique(pieces["link"].to_numpy(np.intp), return_inverse=True)
    stretch, stretch_keys = pd.factorize(road_links["stretch_key"].take(rows))
    lanes = road_links["lanes"].to_numpy(float)[rows]
    length_m = pieces["length_m"].to_numpy(float)
    unknown = np.full(len(pieces), np.nan)
    pieces = pd.DataFrame(
        {
            **{name: pieces[name].to_numpy(float) if name in pieces else unknown for name in _LAYERS},
            "class_rank": road_curves.class_rank(road_links["road_class"].take(rows))[link],
            "lanes": np.where(lanes > 0, lanes, _USUAL_LANES)[link],
        }
    )

    water, ground = _exceedances(pieces, model, settings)
    shaken = state_probabilities(ground)
    flooded = state_probabilities(water)

    def mean(by_both_states: Floats) -> Floats:
        return np.einsum("ij,ij->i", shaken @ by_both_states, flooded)

    constants = settings.roads
    closing = _after_both(constants.closure_chance, constants.closure_chance)
    ratios = _after_both(constants.earthquake_cost_ratio, constants.cost_ratio)
    days = _after_both(constants.earthquake_repair_days, constants.repair_days)
    cost = mean(ratios) * road_curves.value_per_m(pieces, constants) * length_m
    closure_days = mean(closing * days)

    p_closed = np.minimum(group_max(mean(closing), link, len(rows)), 1.0)
    p_stretch_closed = group_max(p_closed, stretch, len(stretch_keys))
    stretch_days = group_max(closure_days, stretch[link], len(stretch_keys))
    work_days = group_sum(closure_days * length_m / constants.crew_length_m, stretch[link], len(stretch_keys))
    exceedance = shaken_then_flooded(ground, water)
    worst = np.column_stack([group_max(state, link, len(rows)) for state in exceedance.T])
    return pd.DataFrame(
        {
            "link": rows,
            **dict(zip(STATE_COLUMNS[1:], state_probabilities(worst)[:, 1:].T, strict=True)),
            "p_damage_closed": p_closed,
            "expected_repair_cost": group_sum(cost, link, len(rows)),
            "repair_days": ratio(stretch_days, p_stretch_closed)[stretch],
            "repair_crew_days": ratio(work_days, p_stretch_closed)[stretch],
        }
    )


def _curves(model: str | Path) -> tuple[dict[str, _Curve], RoadCurves | None]:
    if isinstance(model, Path):
        return _DEFAULTS, RoadCurves(model)
    if (name := model.strip().lower()) not in _NAMED:
        cause = f"{model!r} is not a model of damage to roads"
        raise InputError(cause, place="roads.damage", fix=suggest(name, list(_NAMED)))
    return {} if name == NONE else _DEFAULTS | _NAMED[name], None


def _exceedances(
    pieces: pd.DataFrame, model: str | Path, settings: FragilitySettings
) -> tuple[Floats, Floats]:
    """Each piece's exceedance by water, and by ground failure."""
    curves, own = _curves(model)
    water, ground = np.zeros((2, len(pieces), len(DAMAGE_STATES)))
    unknown = {name: pieces[name].isna().to_numpy() for name in _LAYERS}
    pieces = pieces.assign(wave_height=wave_height(pieces, settings))
    for hazard, curve in curves.items():
        if not (pieces[f"{hazard}_depth"] > 0).any():
            continue
        reaches, by_default = curve(pieces, settings.roads), pieces[f"{hazard}_depth"].to_numpy() > 0
        if own is not None:
            share = own.loss(hazard, pieces)
            given = ~np.isnan(share)
            reaches[given] = road_curves.states_of_loss(share[given], settings.roads)
            if not given.all():
                classes = some(
                    sorted(road_curves.ROAD_CLASSES[rank] for rank in pieces["class_rank"][~given].unique())
                )
                warn(f"{Path(model).name} has no {hazard} curve for {classes} roads, so the default is used.")
            by_default &= ~given
        for layer, assumed in _STAND_INS.get(curve, {}).items():
            if unknown[layer][by_default].any():
                warn(f"Where {layer} is unknown on a flooded road, {assumed}.")
        water += (1 - water) * reaches
    if curves and settings.earthquake != NONE and (pieces["ground_displacement"] > 0).any():
        ground = road_curves.ground_failure(pieces)
    return water, ground


def _after_both(by_ground: Sequence[float], by_water: Sequence[float]) -> Floats:
    """A cost or a time by (state from ground failure, state from water), from each one's four values."""
    shaking, water = np.indices((len(DAMAGE_STATES) + 1,) * 2)
    return worse_of_both(np.append(0.0, by_water).take, np.append(0.0, by_ground).take, water, shaking)
