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
from network_risk.fragility.damage import state_probabilities
from network_risk.fragility.model import DAMAGE_STATES, worse_of_both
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


class RoadDamage:
    """A study's model of damage to roads, made ready once for any number of events.

    A link closes as its worst piece does. The links of one stretch are to be sampled with one random number,
    so that how finely a road was cut changes neither its closure, its cost nor its repair.

    Parameters
    ----------
    road_links
        The table of `road_links`: `road_class`, `lanes` and `stretch_key` are used.
    model
        `[roads] damage`: a model's name, `none`, or the path of the user's curves.
    settings
        Its `roads` has the constants. `earthquake = "none"` leaves out ground failure.
    """

    def __init__(self, road_links: pd.DataFrame, model: str | Path, settings: FragilitySettings) -> None:
        self._model = model
        self._settings = settings
        self._curves, self._own_curves = _curves(model)
        self._stretch = pd.factorize(road_links["stretch_key"])[0]
        self._class_rank = road_curves.class_rank(road_links["road_class"])
        lanes = road_links["lanes"].to_numpy(float)
        self._lanes = np.where(lanes > 0, lanes, _USUAL_LANES)

    def __call__(self, pieces: pd.DataFrame) -> pd.DataFrame:
        """The damage that one event does to each road link that it reaches.

        Parameters
        ----------
        pieces
            The wet or displaced pieces: `link` (a row of `road_links`), `length_m`, and the layers in SI,
            with depths above the road's surface.

        Returns
        -------
        DataFrame
            A row for each link that has pieces, in the order of `road_links`:

            - `link`
            - `p_damage_closed`, the chance that damage cuts it
            - `expected_repair_cost`, in dollars
            - `repair_days`: the mean time to reopen its stretch once work starts, given that it is closed
            - `repair_crew_days`: the work on its whole stretch, given that it is closed
        """
        rows, link = np.unique(pieces["link"].to_numpy(np.intp), return_inverse=True)
        stretches, stretch = np.unique(self._stretch[rows], return_inverse=True)
        length_m = pieces["length_m"].to_numpy(float)
        water, ground = self.exceedances(pieces)
        shaken = state_probabilities(ground)
        flooded = state_probabilities(water)

        constants = self._settings.roads
        closing = _after_both(constants.closure_chance, constants.closure_chance)
        ratios = _after_both(constants.earthquake_cost_ratio, constants.cost_ratio)
        days = _after_both(constants.earthquake_repair_days, constants.repair_days)
        value_per_m = road_curves.value_per_m(self._class_rank[rows], self._lanes[rows], constants)
        cost = _mean(ratios, shaken, flooded) * value_per_m[link] * length_m
        p_closed = np.minimum(group_max(_mean(closing, shaken, flooded), link, len(rows)), 1.0)

        def repair_if_cut(shaken: Floats, flooded: Floats) -> Floats:
            """Each stretch's days to reopen, and its days of work."""
            closure_days = _mean(closing * days, shaken, flooded)
            p_cut = group_max(_mean(closing, shaken, flooded), stretch[link], len(stretches))
            longest = group_max(closure_days, stretch[link], len(stretches))
            work = group_sum(closure_days * length_m / constants.crew_length_m, stretch[link], len(stretches))
            return np.array([ratio(longest, p_cut), ratio(work, p_cut)])

        repairs = [repair_if_cut(shaken, flooded)]
        if water.any() and ground.any():
            # A weak second hazard adds brief closures. They must not shorten those that the first one causes.
            unharmed = state_probabilities(np.zeros_like(water))
            repairs += [repair_if_cut(shaken, unharmed), repair_if_cut(unharmed, flooded)]
        repair_days, crew_days = np.max(repairs, axis=0)
        return pd.DataFrame(
            {
                "link": rows,
                "p_damage_closed": p_closed,
                "expected_repair_cost": group_sum(cost, link, len(rows)),
                "repair_days": repair_days[stretch],
                "repair_crew_days": crew_days[stretch],
            }
        )

    def exceedances(self, pieces: pd.DataFrame) -> tuple[Floats, Floats]:
        """Each piece's chance of reaching each state, as (piece, 4): by water, and by ground failure."""
        row = pieces["link"].to_numpy(np.intp)
        layers = {
            name: pieces[name].to_numpy(float) if name in pieces else np.full(len(row), np.nan)
            for name in _LAYERS
        }
        waves = {"wave_height": wave_height(layers, self._settings)}
        roads = {"class_rank": self._class_rank[row], "lanes": self._lanes[row]}
        pieces = pd.DataFrame(layers | waves | roads, copy=False)
        constants = self._settings.roads
        water, ground = np.zeros((2, len(pieces), len(DAMAGE_STATES)))
        for hazard, curve in self._curves.items():
            by_default = layers[f"{hazard}_depth"] > 0
            if not by_default.any():
                continue
            reaches = curve(pieces, constants)
            if self._own_curves is not None:
                share = self._own_curves.loss(hazard, pieces)
                given = ~np.isnan(share)
                reaches[given] = road_curves.states_of_loss(share[given], constants)
                if not given.all():
                    classes = some(np.unique(np.take(road_curves.ROAD_CLASSES, roads["class_rank"][~given])))
                    name = Path(self._model).name
                    warn(f"{name} has no {hazard} curve for {classes} roads, so the default is used.")
                by_default &= ~given
            for layer, assumed in _STAND_INS.get(curve, {}).items():
                if np.isnan(layers[layer][by_default]).any():
                    warn(f"Where {layer} is unknown on a flooded road, {assumed}.")
            water += (1 - water) * reaches
        if self._curves and self._settings.earthquake != NONE and (layers["ground_displacement"] > 0).any():
            ground = road_curves.ground_failure(pieces)
        return water, ground


def _curves(model: str | Path) -> tuple[dict[str, _Curve], RoadCurves | None]:
    if isinstance(model, Path):
        return _DEFAULTS, RoadCurves(model)
    if (name := model.strip().lower()) not in _NAMED:
        cause = f"{model!r} is not a model of damage to roads"
        raise InputError(cause, place="roads.damage", fix=suggest(name, list(_NAMED)))
    return {} if name == NONE else _DEFAULTS | _NAMED[name], None


def _mean(by_both_states: Floats, shaken: Floats, flooded: Floats) -> Floats:
    """Each piece's mean of a table from `_after_both`, given its chance of each state by each cause."""
    return np.einsum("ij,ij->i", shaken @ by_both_states, flooded)


def _after_both(by_ground: Sequence[float], by_water: Sequence[float]) -> Floats:
    """A cost or a time by (state from ground failure, state from water), from each one's four values."""
    shaking, water = np.indices((len(DAMAGE_STATES) + 1,) * 2)
    return worse_of_both(np.append(0.0, by_water).take, np.append(0.0, by_ground).take, water, shaking)
