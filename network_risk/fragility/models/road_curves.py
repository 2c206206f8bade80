"""Damage curves for pieces of road. The figures come from programs that use them, not from the papers."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from network_risk._core.arrays import Floats, Ints
from network_risk._core.settings import Settings, suggest
from network_risk._core.units import FOOT_M, INCH_M
from network_risk.fragility.model import lognormal
from network_risk.mechanics.constants import GRAVITY_M_S2
from network_risk.mechanics.flow_loads import froude_velocity
from network_risk.mechanics.waves import DEPTH_LIMIT

# The middle of van Ginkel et al.'s (2021) ranges of construction cost, in euros a metre of one lane.
_LANE_EUROS = {
    "motorway": 4812.5,
    "trunk": 1250.0,
    "primary": 1000.0,
    "secondary": 500.0,
    "tertiary": 200.0,
    "other": 200.0,
}
ROAD_CLASSES = tuple(_LANE_EUROS)

# van Ginkel et al. (2021): depths in metres, and the share of the value lost in slow and in fast flow.
_DEPTHS_M = (0.0, 0.5, 1.0, 1.5, 2.0, 6.0)
_WITH_ACCESSORIES = (_DEPTHS_M, (0, 0.01, 0.03, 0.075, 0.10, 0.20), (0, 0.02, 0.06, 0.10, 0.12, 0.22))
_PLAIN_HIGHWAY = (_DEPTHS_M, (0, 0.002, 0.004, 0.025, 0.03, 0.04), (0, 0.015, 0.04, 0.20, 0.25, 0.35))
_OTHER_ROAD = ((0.0, 0.5, 1.0, 2.0, 6.0), (0, 0.015, 0.025, 0.035, 0.05), (0, 0.12, 0.20, 0.28, 0.35))

# Huizinga's curve as RA2CE has it, and the greatest damage in euros a metre, by class and for 1 to 6 lanes.
_HUIZINGA = ((0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0), (0.0, 0.25, 0.42, 0.55, 0.65, 0.8, 0.9, 1.0))
_GREATEST_EUROS = np.array(
    [
        (175, 350, 450, 550, 650, 750),
        (175, 300, 400, 475, 575, 650),
        (125, 250, 325, 425, 500, 575),
        (125, 225, 300, 400, 475, 550),
        (100, 175, 250, 350, 425, 500),
        (75, 150, 225, 300, 375, 450),
    ]
)

_TESTBED_MEDIANS_M = np.array([2.2, 4.2, 6.8, 11.0]) * FOOT_M
_TESTBED_SLOW_DISPERSION, _TESTBED_FAST_DISPERSION = 0.4, 0.5
_TESTBED_SLOW_TO_M_S, _TESTBED_FAST_FROM_M_S, _TESTBED_DIVISORS = 1.0, 5.0, (1.4, 1.6)

# Hazus, for major and for urban roads. Its extensive and complete states are one.
_GROUND_MEDIANS_M, _GROUND_DISPERSION = np.array([(12, 24, 60, 60), (6, 12, 24, 24)]) * INCH_M, 0.7

_Share = Annotated[float, Field(gt=0, le=1)]
_Shares = tuple[_Share, _Share, _Share, _Share]
_Days = tuple[PositiveFloat, PositiveFloat, PositiveFloat, PositiveFloat]


class RoadDamageSettings(Settings):
    """The `[fragility.roads]` section. Four values stand for slight, moderate, extensive and complete."""

    # The Seaside testbed's.
    closure_chance: _Shares = (0.02, 0.20, 0.60, 1.0)
    cost_ratio: _Shares = (0.02, 0.10, 0.50, 1.0)
    repair_days: _Days = (1.0, 3.0, 20.0, 30.0)
    # Hazus's, for ground failure.
    earthquake_cost_ratio: _Shares = (0.05, 0.20, 0.70, 0.70)
    earthquake_repair_days: _Days = (0.9, 2.2, 21.0, 21.0)

    # The rest are assumptions.
    cost_per_lane_m: dict[str, PositiveFloat] = Field({})  # dollars, by class, in place of van Ginkel's
    dollars_per_euro: PositiveFloat = 1.0
    accessories: bool = False  # motorways and trunk roads have lighting and signalling
    slow_flow_m_s: NonNegativeFloat = 0.5  # van Ginkel's two curves are blended from here...
    blend_m_s: PositiveFloat = 1.5  # ...over this much more speed
    current_froude: float = Field(0.2, ge=0, le=2)  # where a flood's speed is unknown
    crew_length_m: PositiveFloat = 500.0  # of road that one crew mends in `repair_days`

    @field_validator("cost_per_lane_m")
    @classmethod
    def _known_classes(cls, given: dict[str, float]) -> dict[str, float]:
        for name in given.keys() - set(ROAD_CLASSES):
            raise ValueError(f"unknown road class {name!r}. {suggest(name, list(ROAD_CLASSES))}")
        return given

    @field_validator("closure_chance", "cost_ratio", "earthquake_cost_ratio")
    @classmethod
    def _in_order(cls, given: Any) -> Any:
        if list(given) != sorted(given):
            raise ValueError("a worse state cannot have a lower value. Order them from slight to complete")
        return given


def value_per_m(rank: Ints, lanes: Floats, settings: RoadDamageSettings) -> Floats:
    """What it costs to build each road, in dollars a metre, from its `class_rank` and its lanes."""
    usual = {name: euros * settings.dollars_per_euro for name, euros in _LANE_EUROS.items()}
    per_lane = np.array(list((usual | settings.cost_per_lane_m).values()))
    return per_lane[rank] * lanes


def van_ginkel(pieces: pd.DataFrame, settings: RoadDamageSettings) -> Floats:
    """Exceedance in a flood by van Ginkel et al. (2021), with the waves' speed added to the current's."""
    depth_m = np.fmax(pieces["surge_depth"].to_numpy(float), 0)
    current = pieces["flow_velocity"].to_numpy(float)
    current = np.where(np.isnan(current), froude_velocity(depth_m, froude=settings.current_froude), current)
    # Under shallow waves its root mean square is Hs/4 √(g/d), greatest in the least depth that holds them.
    wave_m = np.minimum(np.fmax(pieces["wave_height"].to_numpy(float), 0), DEPTH_LIMIT * depth_m)
    speed = np.hypot(current, 0.25 * np.sqrt(GRAVITY_M_S2 * DEPTH_LIMIT * wave_m))
    fast = np.clip((speed - settings.slow_flow_m_s) / settings.blend_m_s, 0, 1)
    highway, other = (
        (1 - fast) * np.interp(depth_m, depths, when_slow) + fast * np.interp(depth_m, depths, when_fast)
        for depths, when_slow, when_fast in (
            _WITH_ACCESSORIES if settings.accessories else _PLAIN_HIGHWAY,
            _OTHER_ROAD,
        )
    )
    is_highway = pieces["class_rank"].to_numpy() <= ROAD_CLASSES.index("trunk")
    return states_of_loss(np.where(is_highway, highway, other), settings)


def huizinga(pieces: pd.DataFrame, settings: RoadDamageSettings) -> Floats:
    """Exceedance in a flood by Huizinga's curve, in depth alone."""
    lanes = np.clip(np.rint(pieces["lanes"].to_numpy(float)), 1, _GREATEST_EUROS.shape[1]).astype(int)
    share = np.interp(np.fmax(pieces["surge_depth"].to_numpy(float), 0), *_HUIZINGA)
    dollars = share * _GREATEST_EUROS[pieces["class_rank"].to_numpy(), lanes - 1] * settings.dollars_per_euro
    value = value_per_m(pieces["class_rank"].to_numpy(), pieces["lanes"].to_numpy(float), settings)
    return states_of_loss(dollars / value, settings)


def seaside_testbed(pieces: pd.DataFrame, _: RoadDamageSettings) -> Floats:
    """Exceedance in a tsunami: lognormal in flow depth, and worse where the flow is known to be fast."""
    depth_m, speed = (pieces[name].to_numpy(float) for name in ("tsunami_depth", "tsunami_velocity"))
    moderate, fastest = _TESTBED_DIVISORS
    divisor = np.where(speed >= _TESTBED_FAST_FROM_M_S, fastest, moderate)
    slow = lognormal(depth_m, _TESTBED_MEDIANS_M, _TESTBED_SLOW_DISPERSION)
    fast = lognormal(depth_m * divisor, _TESTBED_MEDIANS_M, _TESTBED_FAST_DISPERSION)
    # The wider curve dips under the slow one in its far tail; speed must not lower damage.
    return np.where((speed > _TESTBED_SLOW_TO_M_S)[:, None], np.maximum(slow, fast), slow)


def ground_failure(pieces: pd.DataFrame) -> Floats:
    """Exceedance under permanent ground displacement, by Hazus. Primary roads and above count as major."""
    urban = (pieces["class_rank"].to_numpy() > ROAD_CLASSES.index("primary")).astype(int)
    displacement_m = pieces["ground_displacement"].to_numpy(float)
    return lognormal(displacement_m, _GROUND_MEDIANS_M[urban], _GROUND_DISPERSION)


def states_of_loss(share: Floats, settings: RoadDamageSettings) -> Floats:
    """Exceedance, shape (pieces, 4): the mix of two neighbouring states that costs this share of the value.

    Flood curves give only a loss. This assumption lends them the testbed's closures and repair times.
    """
    ratios = np.array([0.0, *settings.cost_ratio])
    return np.clip((share[:, None] - ratios[:-1]) / np.maximum(np.diff(ratios), 1e-12), 0, 1)


def class_rank(road_classes: pd.Series) -> Ints:
    """The place of each class in `ROAD_CLASSES`, which is what the curves take. Unknown is the last."""
    return pd.Index(ROAD_CLASSES).get_indexer(pd.Index(road_classes)) % len(ROAD_CLASSES)
