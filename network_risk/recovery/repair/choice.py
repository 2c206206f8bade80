"""A study's repair models. This is the only place where a model's name chooses anything."""

from __future__ import annotations

from dataclasses import dataclass

from network_risk.recovery._settings import CostSettings, RecoverySettings, SimulationSettings
from network_risk.recovery.repair._coastal import CoastalRepair
from network_risk.recovery.repair._earthworks import FillRepair, RoadRepair
from network_risk.recovery.repair._published import HazusRepair, PublishedRepair, RahmanRepair
from network_risk.recovery.repair.model import StructureRepair

_PUBLISHED: dict[str, type[PublishedRepair]] = {"hazus": HazusRepair, "rahman-2022": RahmanRepair}


@dataclass(frozen=True)
class RepairModels:
    """One for structures that water damages, one for those that shaking does, and one for each other kind."""

    water: StructureRepair
    shaking: StructureRepair
    approach: FillRepair
    road: RoadRepair

    @classmethod
    def of(
        cls, settings: RecoverySettings, costs: CostSettings, simulation: SimulationSettings
    ) -> RepairModels:
        """The models that `settings.model` names, with the study's `costs` and its `simulation`'s spread."""
        water: StructureRepair
        if settings.model == "coastal":  # which was set from storms and tsunamis, so shaking takes Hazus's
            water = CoastalRepair(settings, costs, simulation.extent_spread)
            shaking: PublishedRepair = HazusRepair(settings, costs, after_shaking=True)
        else:
            water = _PUBLISHED[settings.model](settings, costs)
            shaking = _PUBLISHED[settings.model](settings, costs, after_shaking=True)
        return cls(water, shaking, FillRepair(settings, costs), RoadRepair(settings, costs))
