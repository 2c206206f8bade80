"""What each retrofit option saves that needs no simulation: repair, detours off the network, days closed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from network_risk._core.arrays import Floats, batches
from network_risk.decisions.integral import AnnualIntegral, MeanLosses
from network_risk.decisions.retrofit._measures import Options
from network_risk.recovery.stage import RecoveryStage

TODAY = 0
PRESENT_VALUE = 1
SITES_AT_ONCE = 200_000
_ROUNDING = 1e-9


class CountedCurve(NamedTuple):
    """One hazard curve in one year."""

    integral: AnnualIntegral
    factors: Floats  # what its annual risk is multiplied by in `TODAY`'s risk, and in the `PRESENT_VALUE`


class Savings(NamedTuple):
    """Each is by (`TODAY` or `PRESENT_VALUE`, option)."""

    repair_cost: Floats
    user_cost: Floats  # of detours off the network, and of congestion
    days: Floats  # closed

    def joined(self, other: Savings) -> Savings:
        """These options' savings, and then the other's."""
        return Savings(*np.concatenate([self, other], axis=2))


def savings_of(options: Options, curves: Sequence[CountedCurve], stage: RecoveryStage) -> Savings:
    """The fall in the integral over the `curves`, with each of the `options` alone in the `stage`."""
    count = len(options.bridge)
    saved = np.zeros((len(MeanLosses._fields), 2, count))
    for integral, factors in curves:
        before = np.sum(integral.means, axis=1)[:, options.bridge]
        fall = before - _with_each(options, integral)
        fall[np.abs(fall) <= _ROUNDING * np.abs(before)] = 0.0
        saved += fall[:, None] * factors[:, None]
    losses = MeanLosses(*saved)
    detour_day_cost = np.nan_to_num(stage.detour_hours[options.bridge]) * stage.costs._per_vehicle_hour
    return Savings(losses.repair_cost, losses.days * detour_day_cost + losses.congestion_cost, losses.days)


def _with_each(options: Options, integral: AnnualIntegral) -> Floats:
    """The losses of `MeanLosses` that remain on each option's bridge: (loss, option)."""
    count = len(options.bridge)
    losses = np.zeros((len(MeanLosses._fields), count))
    for sites in (sites for sites in integral.events.sites if len(sites.rows)):
        event_count = len(np.unique(sites.event))
        for batch in batches(count, SITES_AT_ONCE // event_count):
            option, retrofitted = options.applied(sites, batch)
            losses += integral.integrate(integral.closures_at(retrofitted), retrofitted.event, option, count)
    return losses
