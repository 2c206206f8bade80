"""User cost at other prices of a lost trip, without another simulation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from network_risk._core.arrays import Floats
from network_risk.recovery.shares import LossSums
from network_risk.recovery.stage import RecoveryStage


def user_cost_range(
    user_cost: float,
    sums: LossSums,
    costed_days: Floats,
    stage: RecoveryStage,
    lost_trip_hours: Sequence[float],
) -> list[float]:
    """The least and the greatest user cost. On the network, only trips that cannot be made are priced anew.

    Parameters
    ----------
    user_cost
        At the study's own price, in dollars for a scenario or for a year.
    sums
        Of the simulation that gave it.
    costed_days
        Each bridge's mean days closed within the horizon, with no wait, for that scenario or year.
    stage
        It has the prices and the detours.
    lost_trip_hours
        The other delays that a lost trip may be priced at.
    """
    days_closed = costed_days + sums.queue_days
    costs = [user_cost]
    for hours in lost_trip_hours:
        on_network = sums.lost_trips * (hours - stage.costs.lost_trip_hours)
        off_network = np.nansum(days_closed * (stage.detours.vehicle_hours(hours) - stage.detour_hours))
        costs.append(user_cost + (on_network + off_network) * stage.costs._per_vehicle_hour)
    return [float(np.maximum(np.min(costs), 0)), float(np.max(costs))]
