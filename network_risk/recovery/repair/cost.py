"""The cost of repairing a bridge, as a share of its replacement cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Floats, Ints
from network_risk.fragility.model import worse_of_both
from network_risk.recovery.closures import COMPLETE, Closures
from network_risk.recovery.repair.choice import RepairModels


class StructureCost(NamedTuple):
    """Repair over replacement cost."""

    mean: Floats
    whole: Floats  # if the water's worst damage reached all of the structure
    temporary: Floats  # the part of the mean that is temporary works


class StructureCosts:
    """The costs of these `structures` under the study's repair `models`, in any states.

    Shaking damages a whole structure, and water only its `extent`. Each part of the structure costs the
    dearer of its two repairs.
    """

    def __init__(self, structures: Closures, models: RepairModels) -> None:
        self._by_water = models.water.cost_ratios(structures)
        self._by_shaking = models.shaking.cost_ratios(structures)
        self._unreached = 1 - structures.extent
        self._rows = np.arange(len(structures))

    def __call__(self, water: Ints, shaking: Ints) -> StructureCost:
        """From the state that each cause would leave: one for all, or by (realization, structure)."""
        works_share = self._by_water.temporary_share[water]

        def after_water(state: Ints) -> Floats:
            return self._by_water.whole[self._rows, state] * (1 + works_share)

        def after_shaking(state: Ints) -> Floats:
            return self._by_shaking.whole[self._rows, state]

        def mean_over_parts(by_state: list[Floats]) -> Floats:
            """Each state adds its step over the one before it, on the share that the water takes there."""
            steps = np.diff(by_state, axis=0)
            return by_state[-1] - np.einsum("s...b,bs->...b", steps, self._unreached)

        part_states = [np.minimum(state, water) for state in range(COMPLETE + 1)]
        both = [worse_of_both(after_water, after_shaking, state, shaking) for state in part_states]
        mean = mean_over_parts(both)
        water_alone = mean_over_parts([after_water(state) for state in part_states])
        temporary = np.minimum(water_alone * works_share / (1 + works_share), mean - both[0])
        return StructureCost(mean, both[-1], temporary)
