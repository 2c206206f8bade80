"""The order of the bridges: by what their loss costs when a crew is free."""

from __future__ import annotations

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk.recovery import Recovery
from network_risk.recovery.stage import RecoveryStage


def ranked_cost(repair: Floats, user: Floats, waiting: Floats, stand_in: Floats) -> Floats:
    """Repair and user cost without the wait for a crew, which would put the first to be repaired last.

    Each parameter has an entry in dollars for each bridge. `waiting` is a part of `user`, and `stand_in`
    replaces a user cost that is unknown.
    """
    return repair + np.where(np.isnan(user), stand_in, user - waiting)


def rank_by(cost: pd.Series) -> pd.Series:
    """1 for the costliest, ties in the inventory's order, and no rank where the damage is unknown."""
    return cost.rank(ascending=False, method="first")


def scenario_ranks(recovery: Recovery, stage: RecoveryStage) -> pd.Series:
    """The rank of each of the `stage`'s bridges in one scenario's `recovery`."""
    table = recovery.bridges
    cost = ranked_cost(
        table["expected_repair_cost"].to_numpy(),
        table["expected_user_cost"].to_numpy(),
        table["expected_waiting_cost"].to_numpy(),
        stage.stand_in_day_cost * recovery._losses.costed_days,
    )
    return rank_by(pd.Series(cost))
