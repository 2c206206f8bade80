"""Scenarios with return periods as a hazard curve, and the weights that integrate over it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from network_risk._core.arrays import Floats
from network_risk.errors import InputError
from network_risk.recovery import CostSettings


@dataclass(frozen=True)
class HazardCurve:
    """Scenarios by their position in the study, the most frequent first.

    With no return periods, it stands for the mean of its scenarios.
    """

    group: str
    scenarios: list[int]
    return_periods: list[float]


def annual_weights(return_periods: ArrayLike) -> Floats:
    """What each event's loss is multiplied by in `annual_loss`, from their return periods in years."""
    periods = np.asarray(return_periods, dtype=float)
    if periods.ndim != 1 or not periods.size or not (periods >= 1).all() or len(set(periods)) < len(periods):
        raise InputError(
            "these return periods form no hazard curve", fix="Give distinct periods of a year or more"
        )
    rarest_first = np.argsort(-periods)
    chance = 1 / periods[rarest_first]
    midpoints = (chance[:-1] + chance[1:]) / 2
    weights = np.empty(len(periods))
    weights[rarest_first] = np.diff([0, *midpoints, chance[-1]])
    return weights


def annual_loss(return_periods: ArrayLike, losses: ArrayLike) -> Floats:
    """The trapezoid of loss over annual exceedance probability.

    The rarest event's loss is held beyond it, and nothing is lost below the most frequent one.

    Parameters
    ----------
    return_periods
        Distinct, in years, in any order.
    losses
        A value, or a row of values, for each period, in any unit.

    Returns
    -------
    ndarray
        The expected loss a year, in that unit.
    """
    return annual_weights(return_periods) @ np.asarray(losses, dtype=float)


def discount_factors(costs: CostSettings) -> Floats:
    """For losses at the end of each year of the analysis."""
    return (1 + costs.discount_rate) ** -np.arange(1.0, costs.analysis_years + 1)


def present_value_weights(years: list[int], costs: CostSettings) -> Floats:
    """What the annual risk of each of these years, today's first, is multiplied by in the present value.

    Risk is linear between the years and constant after the last. `costs` has the discount rate.
    """
    analysed = years[0] + np.arange(1, costs.analysis_years + 1)
    order = np.argsort(years)
    shares = [np.interp(analysed, np.take(years, order), one[order]) for one in np.eye(len(years))]
    return np.array(shares) @ discount_factors(costs)
