"""The repair of approaches and of roads, which are either cut or not."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from network_risk._core.arrays import Floats, Ints
from network_risk.recovery.closures import Closures
from network_risk.recovery.repair.model import RepairModel, Repairs
from network_risk.recovery.streams import Purpose, uniforms


class FillRepair(RepairModel):
    """Replacing washed-out fill, which takes a lognormal time under every model of the structures."""

    def sample(self, closures: Closures, row: Ints, realization: Ints, state: Ints) -> Repairs:
        days = self.days(uniforms(closures.key[row], realization, Purpose.DURATION))
        return _repairs(state, days, crew_days=np.zeros(len(days)))

    def days(self, quantile: Floats) -> Floats:
        """The time at each quantile, from 0 to 1, of its distribution."""
        median_days = self.settings.repair_time_factor * self.settings.washout_days
        return median_days * np.exp(self.settings.repair_log_sd * ndtri(quantile))

    def cost_ratios(self, approaches: Closures) -> Floats:
        """Over the structure's replacement cost, by (approach, whether it washes out)."""
        if_cut = np.where(approaches.culvert, self.costs.culvert_washout_ratio, self.costs.washout_ratio)
        return np.outer(if_cut, [0, 1])


class RoadRepair(RepairModel):
    """Lognormal times about the means that the model of damage to roads gives."""

    def sample(self, closures: Closures, row: Ints, realization: Ints, state: Ints) -> Repairs:
        log_sd = np.sqrt(np.log1p(self.settings.road_repair_cov**2))
        score = ndtri(uniforms(closures.key[row], realization, Purpose.DURATION))
        scale = self.settings.repair_time_factor * np.exp(log_sd * score - log_sd**2 / 2)
        return _repairs(state, scale * closures.repair_days[row], scale * closures.crew_days[row])

    def mean_days(self, roads: Closures) -> Floats:
        """For each road, if it is cut."""
        return self.settings.repair_time_factor * roads.repair_days


def _repairs(state: Ints, days: Floats, crew_days: Floats) -> Repairs:
    cut = (state > 0).astype(float)
    return Repairs(
        state=state.astype(float),
        idle_days=np.zeros(len(state)),
        days_to_traffic=cut * days,
        crew_days=cut * crew_days,
        duration_days=cut * days,
        lost_share=cut,
    )
