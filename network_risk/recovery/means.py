"""The means of closures that need no sampling, grouped by owner, for when a crew is always free."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from network_risk._core.arrays import Floats, ratio
from network_risk.fragility.damage import state_probabilities
from network_risk.fragility.model import shaken_then_flooded, worse_of_both
from network_risk.recovery.closures import COMPLETE, EXTENSIVE, Closures
from network_risk.recovery.repair.choice import RepairModels
from network_risk.recovery.repair.cost import StructureCost, StructureCosts
from network_risk.recovery.repair.model import Days
from network_risk.recovery.sampling import States


class BridgeMeans:
    """For each bridge of the `closures`, its structure and approaches together, under the repair `models`.

    Each is an average over the states that water and shaking leave and over washout, which are independent.
    """

    def __init__(self, closures: Closures, models: RepairModels) -> None:
        self._structures = closures.structures
        self._approaches = closures.approaches
        self._models = models
        self._p_washout = closures.approaches.chance_of(COMPLETE)

    def _outcomes(self) -> Iterator[tuple[States, Floats]]:
        """Each pair of states that can happen, and its chance at each bridge."""
        by_water = state_probabilities(self._structures.by_water)
        by_shaking = state_probabilities(self._structures.by_shaking)
        possible = (np.flatnonzero(chances.any(axis=0)) for chances in (by_water, by_shaking))
        for water, shaking in product(*possible):
            yield States(np.array(water), np.array(shaking)), by_water[:, water] * by_shaking[:, shaking]

    def _over_washout(self, values: Floats) -> Floats:
        """From values by (bridge, whether it washes out)."""
        return (1 - self._p_washout) * values[:, 0] + self._p_washout * values[:, 1]

    @cached_property
    def _p_broken(self) -> Floats:
        return shaken_then_flooded(self._structures.by_shaking, self._structures.by_water)[:, EXTENSIVE - 1]

    @property
    def p_closed(self) -> Floats:
        return _p_closed(self._structures, self._p_broken + (1 - self._p_broken) * self._p_washout)

    @cached_property
    def _costs(self) -> list[tuple[StructureCost, Floats]]:
        costs = StructureCosts(self._structures, self._models)
        return [(costs(*states), chance) for states, chance in self._outcomes()]

    @property
    def repair_cost(self) -> Floats:
        """In dollars. It never passes the cost of replacement."""
        fill_ratios = self._models.approach.cost_ratios(self._approaches)
        mean = np.zeros(len(self._structures))
        for cost, chance in self._costs:
            mean += chance * self._over_washout(np.minimum(cost.mean[:, None] + fill_ratios, 1.0))
        return np.minimum(mean, 1.0) * self._structures.value

    @property
    def temporary_cost(self) -> Floats:
        """The dollars that temporary works cost."""
        return sum(chance * cost.temporary for cost, chance in self._costs) * self._structures.value

    def days(self, counted: Days, *, least_state: int = 0) -> Floats:
        """The mean of the `counted` days, taking as 0 those of outcomes milder than `least_state`."""
        after_water = self._models.water.mean_days(self._structures, counted)
        after_shaking = after_water  # which is the same where there is no damage
        if self._structures.by_shaking.any():
            after_shaking = self._models.shaking.mean_days(self._structures, counted)
        mean = np.zeros(len(self._structures))
        for states, chance in self._outcomes():
            if states.combined >= least_state:
                longer = worse_of_both(
                    lambda one: after_water[:, one], lambda one: after_shaking[:, one], *states
                )
                mean += chance * self._over_washout(longer)
        return mean

    @property
    def crew_days_if_broken(self) -> Floats:
        """The mean days for which it holds a crew, if the structure is what closes it."""
        return ratio(self.days(Days.CREW, least_state=EXTENSIVE), self._p_broken)


@dataclass(frozen=True)
class RoadMeans:
    """For each road of a table of closures."""

    p_closed: Floats
    repair_cost: Floats  # dollars
    closure_days: Floats

    @classmethod
    def of(cls, closures: Closures, models: RepairModels) -> RoadMeans:
        """Under the repair `models`. A road that is cut is closed until its stretch drains and is mended."""
        roads = closures.roads
        p_cut = roads.chance_of(COMPLETE)
        days_if_cut = roads.drained_day + models.road.mean_days(roads)
        return cls(
            p_closed=_p_closed(roads, p_cut),
            repair_cost=roads.repair_cost,
            closure_days=p_cut * days_if_cut + (1 - p_cut) * roads.flood_days,
        )


def _p_closed(closures: Closures, p_cut: Floats) -> Floats:
    return np.where(closures.flood_days > 0, 1.0, np.minimum(p_cut, 1.0))
