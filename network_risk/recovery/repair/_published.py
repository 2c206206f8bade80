"""The published repair models, whose times depend on the damage state alone: Hazus, and Rahman (2022)."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, ndtr, ndtri

from network_risk._core.arrays import Floats, Ints, ratio
from network_risk.recovery._settings import Shape
from network_risk.recovery.closures import COMPLETE, EXTENSIVE, Closures
from network_risk.recovery.repair._earthworks import FillRepair
from network_risk.recovery.repair.model import CostRatios, Days, Repairs, StructureRepair
from network_risk.recovery.streams import Purpose, uniforms

_DAYS_PER_MONTH = 365.25 / 12
_HAZUS_SPANS_LOST = 2  # in complete damage
_INTEGRATION_POINTS = 10_000
_PROGRESS = np.linspace(0, 1, 2001)  # of a repair; where its shape is integrated


@dataclass
class PublishedRepair(StructureRepair):
    """What the two share. If `after_shaking`, the costs are Hazus's for earthquakes, and not the water's."""

    after_shaking: bool = False
    _means_by_flood_days: dict[float, Floats] = field(default_factory=dict, init=False, repr=False)

    @abstractmethod
    def _times(self, place: Ints, duration: Floats, idle: Floats, residual: Floats) -> tuple[Floats, ...]:
        """Days of work, days idle and the share of function kept, for states at these places from slight."""

    def at_quantiles(self, state: Ints, duration: Floats, idle: Floats, residual: Floats) -> Repairs:
        """The repairs of structures in these states (0 to 4), from three quantiles each."""
        place = np.maximum(state - 1, 0)
        days, idle_days, kept_share = self._times(place, duration, idle, residual)
        shortest_days = np.array([0.0, 0.0, *self.settings.shortest_repair_days])[place]
        factor = self.settings.repair_time_factor * (state > 0)
        days = factor * np.maximum(days, shortest_days)
        return Repairs(
            state=state.astype(float),
            idle_days=factor * idle_days,
            days_to_traffic=self._days_to_traffic(state, days, days),
            crew_days=days,
            duration_days=days,
            lost_share=(state > 0) * (1 - kept_share),
        )

    def sample(self, closures: Closures, row: Ints, realization: Ints, state: Ints) -> Repairs:
        purposes = (Purpose.DURATION, Purpose.IDLE, Purpose.RESIDUAL)
        return self.at_quantiles(state, *(uniforms(closures.key[row], realization, one) for one in purposes))

    def cost_ratios(self, structures: Closures) -> CostRatios:
        if not self.after_shaking:
            return CostRatios.of(np.tile(self.costs.damage_ratios, (len(structures), 1)))
        ratios = np.tile(self.costs.earthquake_damage_ratios, (len(structures), 1))
        ratios[:, -1] *= np.minimum(_HAZUS_SPANS_LOST / structures.spans, 1)
        return CostRatios.of(ratios)

    def mean_days(self, structures: Closures, counted: Days) -> Floats:
        distinct, which = np.unique(structures.flood_days, return_inverse=True)
        tables = np.zeros((len(distinct), COMPLETE + 1, 2))
        for table, flood_days in zip(tables, distinct.tolist(), strict=True):
            if flood_days not in self._means_by_flood_days:
                self._means_by_flood_days[flood_days] = self._means_after(flood_days)
            table[:] = self._means_by_flood_days[flood_days][counted]
        return tables[which]

    def _means_after(self, flood_days: float) -> Floats:
        """By (`Days`, state, washout). They are taken on a fixed Latin hypercube, so they carry no noise."""
        count = _INTEGRATION_POINTS
        horizon = self.settings.horizon_days
        shuffle = np.random.default_rng(0).permutation
        quantiles = [(shuffle(count) + 0.5) / count for _ in range(3)]
        flood = np.full(count, flood_days)
        fill_days = FillRepair(self.settings, self.costs).days(quantiles[0])
        approach_day = flood + np.outer([0, 1], fill_days)
        means = np.empty((len(Days), COMPLETE + 1, 2))
        for state in range(COMPLETE + 1):
            repairs = self.at_quantiles(np.full(count, state), *quantiles)
            start = np.maximum(repairs.idle_days, flood)
            closed = np.maximum((state >= EXTENSIVE) * (start + repairs.days_to_traffic), approach_day)
            lost = np.maximum(self.lost_days(repairs, start, flood), np.minimum(approach_day, horizon))
            means[Days.CLOSED, state] = closed.mean(axis=1)
            means[Days.COSTED, state] = np.minimum(closed, horizon + 1).mean(axis=1)
            means[Days.LOST, state] = lost.mean(axis=1)
            means[Days.CREW, state] = repairs.crew_days.mean()
        return means


class HazusRepair(PublishedRepair):
    """Hazus's restoration curves, which are normal distribution functions, read as those of repair times."""

    def _times(self, place: Ints, duration: Floats, idle: Floats, residual: Floats) -> tuple[Floats, ...]:
        mean_days = np.take(self.settings.hazus_mean_days, place)
        sd_days = np.take(self.settings.hazus_sd_days, place)
        none = np.zeros(len(place))
        return mean_days + sd_days * ndtri(duration), none, none


class RahmanRepair(PublishedRepair):
    """Rahman (2022): an idle time, then a triangular repair time, during which function returns."""

    def _times(self, place: Ints, duration: Floats, idle: Floats, residual: Floats) -> tuple[Floats, ...]:
        settings = self.settings
        months = _triangular(duration, np.array(settings.duration_months)[place])
        least, greatest = settings.idle_months
        idle_months = least + (greatest - least) * idle
        kept_share = _triangular(residual, np.array(settings.residual_function)[place])
        return _DAYS_PER_MONTH * months, _DAYS_PER_MONTH * idle_months, kept_share

    def _regained_days(self, repairs: Repairs, working_days: Floats) -> Floats:
        progress = ratio(working_days, repairs.duration_days)
        regained = np.zeros(len(progress))
        for state, shape in enumerate(self.settings.shapes, start=1):
            share = self._recovered_share(shape, _PROGRESS)
            area = np.append(0, np.cumsum((share[1:] + share[:-1]) / 2 * np.diff(_PROGRESS)))
            rows = repairs.state == state
            regained[rows] = repairs.duration_days[rows] * np.interp(progress[rows], _PROGRESS, area)
        return regained

    def _recovered_share(self, shape: Shape, progress: Floats) -> Floats:
        """The seven shapes of Table 5-1, for a repair's progress from 0 to 1."""
        settings = self.settings
        match shape:
            case "linear":
                return progress
            case "trigonometric":
                return 0.5 * (1 - np.cos(np.pi * progress))
            case "positive-exponential":
                return np.exp(-settings.shape_factor * (1 - progress))
            case "negative-exponential":
                return 1 - np.exp(-settings.shape_factor * progress)
            case "sigmoidal":
                return expit(settings.shape_factor * (progress - settings.shape_centre))
            case "normal":
                return ndtr((progress - settings.shape_centre) / settings.shape_spread)
            case "uniform":
                ramp_start, ramp_end = settings.shape_ramp
                return np.clip((progress - ramp_start) / (ramp_end - ramp_start), 0, 1)


def _triangular(quantile: Floats, corners: Floats) -> Floats:
    least, mode, greatest = corners.T
    width = greatest - least
    rising = least + np.sqrt(quantile * width * (mode - least))
    falling = greatest - np.sqrt((1 - quantile) * width * (greatest - mode))
    return np.where(quantile * width < mode - least, rising, falling)
