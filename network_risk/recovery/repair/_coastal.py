"""The coastal repair model: lognormal times whose medians grow with the length of bridge to be mended."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from network_risk._core.arrays import Floats, Ints, ratio
from network_risk.recovery.bridge_closures import ORDINARY_LENGTH_M
from network_risk.recovery.closures import COMPLETE, EXTENSIVE, Closures
from network_risk.recovery.repair.model import CostRatios, Days, Repairs, StructureRepair, from_state_0
from network_risk.recovery.streams import Purpose, uniforms

_TEMPORARY_LENGTH_M = 100.0  # that the settings' times for temporary works are given for
_SCORES = np.linspace(-5.0, 5.0, 21)  # standard normal; where the extent of the damage is tried
_TINY = 1e-12


class _Medians(NamedTuple):
    """By (structure, state from 0 to 4)."""

    permanent_days: Floats
    temporary_days: Floats  # the permanent repair's, in the states that need no temporary works
    temporary_below: Floats  # the repair's standard normal score, below which temporary works are built


@dataclass
class CoastalRepair(StructureRepair):
    """Temporary works restore traffic first, where they would open soon enough to be worth building.

    One standard normal score sets both a repair's time and the extent of its damage, whose probit has the
    deviation `extent_spread`. The length lost is therefore uncertain, and the chance of temporary works
    fades as its mean grows.
    """

    extent_spread: float

    def sample(self, closures: Closures, row: Ints, realization: Ints, state: Ints) -> Repairs:
        medians = _Medians(*(table[row, state] for table in self._medians(closures)))
        score = ndtri(uniforms(closures.key[row], realization, Purpose.DURATION))
        scale = self.settings.repair_time_factor * np.exp(self.settings.repair_log_sd * score)
        duration_days = scale * medians.permanent_days
        crew_days = np.where(score < medians.temporary_below, scale * medians.temporary_days, duration_days)
        return Repairs(
            state=state.astype(float),
            idle_days=np.zeros(len(state)),
            days_to_traffic=self._days_to_traffic(state, crew_days, duration_days),
            crew_days=crew_days,
            duration_days=duration_days,
            lost_share=(state > 0).astype(float),
        )

    def cost_ratios(self, structures: Closures) -> CostRatios:
        ratios = np.tile(self.costs.damage_ratios, (len(structures), 1))
        extensive = ratios[:, EXTENSIVE - 1]
        extensive += structures.shifted_share * (self.costs.shifted_span_ratio - extensive)
        # Charged even where no crossing is practicable, or a worse loss could cost less.
        temporary_share = self.costs.temporary_cost_ratio * self.settings.temporary_crossings
        return CostRatios.of(ratios, temporary_share)

    def mean_days(self, structures: Closures, counted: Days) -> Floats:
        """In closed form. A bridge's times share one score, so the longer of two has the greater median."""
        settings = self.settings
        medians = self._medians(structures)
        states = np.arange(COMPLETE + 1)
        limit = medians.temporary_below[:, :, None]
        too_long = (limit < np.inf).any(axis=(1, 2))  # for temporary works to be certain
        flood_days = structures.flood_days[:, None, None]

        def or_washout(median_days: Floats) -> Floats:
            return settings.repair_time_factor * np.maximum(
                median_days[:, :, None], [0, settings.washout_days]
            )

        def mean(with_works: Floats, without: Floats, last_day: float = np.inf) -> Floats:
            """The flood's days and then the work's, up to the last day, from the work's two medians."""
            days_left = np.maximum(last_day - flood_days, _TINY)
            days = self._partial_mean(or_washout(with_works), days_left, -np.inf, limit)
            days[too_long] += self._partial_mean(
                or_washout(without[too_long]), days_left[too_long], limit[too_long], np.inf
            )
            return np.minimum(flood_days, last_day) + days

        permanent = medians.permanent_days
        temporary = medians.temporary_days
        horizon = settings.horizon_days
        if counted == Days.CREW:  # replacing fill holds none of these crews
            return (mean(temporary, permanent) - flood_days)[:, :, [0, 0]]
        if counted == Days.LOST:
            kept = settings.partly_open_capacity
            return kept * mean(temporary, permanent, horizon) + (1 - kept) * mean(
                permanent, permanent, horizon
            )
        with_works = self._days_to_traffic(states, temporary, permanent)
        without = self._days_to_traffic(states, permanent, permanent)
        return mean(with_works, without, horizon + 1 if counted == Days.COSTED else np.inf)

    def _partial_mean(self, median: Floats, cap: Floats, low: Floats | float, high: Floats | float) -> Floats:
        """The mean of a lognormal time, cut off at `cap`, counting only the scores from `low` to `high`."""
        log_sd = max(self.settings.repair_log_sd, _TINY)
        capped_from = np.clip(np.log(cap / np.maximum(median, _TINY)) / log_sd, low, high)
        below_cap = median * np.exp(log_sd**2 / 2) * (ndtr(capped_from - log_sd) - ndtr(low - log_sd))
        at_cap = np.where(np.isfinite(cap), cap, 0.0) * (ndtr(high) - ndtr(capped_from))
        return (median > 0) * (below_cap + at_cap)

    def _medians(self, structures: Closures) -> _Medians:
        permanent = self._permanent_days(structures.extent, structures.length_m)
        temporary = permanent.copy()
        temporary_below = np.full(permanent.shape, np.inf)
        if self.settings.temporary_crossings:
            closing = slice(EXTENSIVE - 1, None)
            temporary[:, closing] = np.minimum(
                self._temporary_days(structures.extent, structures.length_m),
                self.settings.temporary_within * permanent[:, closing],
            )
            temporary_below[:, closing] = self._score_that_rules_out_works(structures)
        return _Medians(from_state_0(permanent), from_state_0(temporary), from_state_0(temporary_below))

    def _permanent_days(self, extent: Floats, length_m: Floats) -> Floats:
        """Medians by (structure, state from slight)."""
        settings = self.settings
        damaged_m = np.maximum(extent * length_m[:, None], _TINY)
        size = damaged_m[:, :-1] / ORDINARY_LENGTH_M
        mended = np.array(settings.repair_days) * size**settings.repair_exponent
        log_metres, log_days = np.log(settings.rebuild_days).T
        rebuilt = np.exp(np.interp(np.log(damaged_m[:, -1]), log_metres, log_days))
        return np.maximum.accumulate(np.column_stack([mended, rebuilt]), axis=1)

    def _temporary_days(self, extent: Floats, length_m: Floats) -> Floats:
        """Medians after extensive damage and after complete: (structure, 2).

        They run from an emergency repair's, when most of the bridge stands, to a temporary bridge's, when
        none of it does.
        """
        settings = self.settings
        lost_share = np.outer(extent[:, COMPLETE - 1], [0, 1])
        shifted_share = np.maximum(extent[:, [EXTENSIVE - 1]] - lost_share, 0)
        work_m = (lost_share + settings.shifted_span_work * shifted_share) * length_m[:, None]
        size = np.maximum(work_m, _TINY) / _TEMPORARY_LENGTH_M
        emergency = settings.emergency_repair_days * size**settings.repair_exponent
        bridged = settings.temporary_bridge_days * size**settings.temporary_bridge_exponent
        return emergency ** (1 - lost_share) * np.maximum(bridged, emergency) ** lost_share

    def _score_that_rules_out_works(self, structures: Closures) -> Floats:
        """The least score at which temporary works would open too late: (structure, 2), inf if none."""

        def lateness(rows: Ints, scores: Floats) -> Floats:
            """The logarithm of the works' time over the longest that is allowed: (score, row, 2)."""
            extent = scattered_share(structures.extent[rows], scores[:, None, None], self.extent_spread)
            extent = extent.reshape(-1, COMPLETE)
            length_m = np.tile(structures.length_m[rows], len(scores))
            permanent = self._permanent_days(extent, length_m)[:, EXTENSIVE - 1 :]
            allowed = np.maximum(self.settings.temporary_within * permanent, _TINY)
            return np.log(self._temporary_days(extent, length_m) / allowed).reshape(len(scores), len(rows), 2)

        # Most bridges are short enough for temporary works however much of them is lost.
        at_worst = lateness(np.arange(len(structures)), _SCORES[-1:])[0]
        rows = np.flatnonzero((at_worst > 0).any(axis=1))
        late = np.maximum.accumulate(lateness(rows, _SCORES))
        # Between two scores, the share of the way at which the lateness passes 0.
        in_time = np.clip(ratio(-late[:-1], np.diff(late, axis=0), otherwise=late[:-1] <= 0), 0, 1)
        crossing = _SCORES[0] + np.tensordot(np.diff(_SCORES), in_time, 1)
        limit = np.full((len(structures), 2), np.inf)
        limit[rows] = np.select([late[0] > 0, late[-1] <= 0], [-np.inf, np.inf], crossing)
        return limit


def scattered_share(mean: Floats, score: Floats | float, spread: float) -> Floats:
    """The share of a bridge at a standard normal score, given its mean and the spread of its probit."""
    return ndtr(ndtri(mean) * np.hypot(1, spread) + spread * score)
