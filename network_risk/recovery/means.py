"""The means of closures that need no sampling, grouped by owner, for when a crew is always free."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from network_risk._core.arrays import Floats, ratio
from network_risk.fragility.damage import state_probabilities
from network_risk.fragility.model import shaken_then_flooded, worse_of_both
from network_risk.recovery.closures import COMPLETE, EXTENSIVE, Closures
from network_risk.recovery.repair.choice import RepairModels
from network_risk.recovery.repair.cost import StructureCosts
from network_risk.recovery.repair.model import MeanDays
from network_risk.recovery.sampling import States


@dataclass(frozen=True)
class BridgeMeans:
    """For each bridge of a table of closures, its structure and its approaches together."""

    p_closed: Floats
    repair_cost: Floats  # dollars
    temporary_cost: Floats  # the part of it that is temporary works
    closure_days: Floats
    costed_days: Floats  # those of the closure that fall within the horizon
    lost_days: Floats  # of its function, within the horizon
    crew_days_if_broken: Floats  # for which it holds a crew, if the structure is what closes it


@dataclass(frozen=True)
class RoadMeans:
    """For each road of a table of closures."""

    p_closed: Floats
    repair_cost: Floats  # dollars
    closure_days: Floats


def bridge_means(closures: Closures, models: RepairModels) -> BridgeMeans:
    """Average over the states that water and shaking leave, and over washout, which are all independent."""
    structures = closures.structures
    p_washout = closures.approaches.chance_of(COMPLETE)
    washout_chances = np.column_stack([1 - p_washout, p_washout])
    fill_ratios = models.approach.cost_ratios(closures.approaches)
    costs = StructureCosts(structures, models)
    water_days = np.array(models.water.mean_days(structures))
    shaking_days = (
        np.array(models.shaking.mean_days(structures)) if structures.by_shaking.any() else water_days
    )
    water_chances = state_probabilities(structures.by_water)
    shaking_chances = state_probabilities(structures.by_shaking)

    repair_ratio = np.zeros(len(structures))
    temporary_ratio = np.zeros(len(structures))
    broken_crew_days = np.zeros(len(structures))
    mean_days = np.zeros(water_days.shape[:2])
    possible = [np.flatnonzero(chances.any(axis=0)) for chances in (water_chances, shaking_chances)]
    for pair in product(*possible):
        water, shaking = map(np.array, pair)
        chance = water_chances[:, water] * shaking_chances[:, shaking]
        cost = costs(water, shaking)
        with_fill = np.minimum(cost.mean[:, None] + fill_ratios, 1.0)
        repair_ratio += chance * np.einsum("bw,bw->b", with_fill, washout_chances)
        temporary_ratio += chance * cost.temporary
        longer = worse_of_both(
            lambda state: water_days[:, :, state], lambda state: shaking_days[:, :, state], water, shaking
        )
        mean_days += chance * np.einsum("qbw,bw->qb", longer, washout_chances)
        if States(water, shaking).combined >= EXTENSIVE:
            broken_crew_days += chance * MeanDays(*longer).crew[:, 0]

    days = MeanDays(*mean_days)
    p_broken = shaken_then_flooded(structures.by_shaking, structures.by_water)[:, EXTENSIVE - 1]
    return BridgeMeans(
        p_closed=_p_closed(structures, p_broken + (1 - p_broken) * p_washout),
        repair_cost=np.minimum(repair_ratio, 1.0) * structures.value,
        temporary_cost=temporary_ratio * structures.value,
        closure_days=days.closed,
        costed_days=days.costed,
        lost_days=days.lost,
        crew_days_if_broken=ratio(broken_crew_days, p_broken),
    )


def road_means(closures: Closures, models: RepairModels) -> RoadMeans:
    """A road that is cut stays closed until its stretch has drained and been mended."""
    roads = closures.roads
    p_cut = roads.chance_of(COMPLETE)
    days_if_cut = roads.drained_day + models.road.mean_days(roads)
    return RoadMeans(
        p_closed=_p_closed(roads, p_cut),
        repair_cost=roads.repair_cost,
        closure_days=p_cut * days_if_cut + (1 - p_cut) * roads.flood_days,
    )


def _p_closed(closures: Closures, p_cut: Floats) -> Floats:
    return np.where(closures.flood_days > 0, 1.0, np.minimum(p_cut, 1.0))
