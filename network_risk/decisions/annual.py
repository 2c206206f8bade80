"""Annual risk over one hazard curve, as the rows of `risk.csv` and a group's entry in the summary."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, ratio
from network_risk._core.notices import some, warn
from network_risk.decisions.curve_events import CurveEvents
from network_risk.decisions.hazard_curves import present_value_weights
from network_risk.decisions.integral import AnnualRisk
from network_risk.decisions.ranking import rank_by, ranked_cost
from network_risk.recovery import CostSettings, Recovery
from network_risk.recovery.stage import RecoveryStage

_FALL_WORTH_A_WARNING = 0.95
_UNMAPPED_WORTH_A_WARNING = 0.25
_SCENARIO_COSTS = ("expected_repair_cost", "expected_user_cost", "expected_road_repair_cost")


def annual_ranked_cost(risk: AnnualRisk, stage: RecoveryStage) -> Floats:
    """Dollars a year for each row of the bridge table: the cost by which `risk.csv` ranks it."""
    stand_in = stage.stand_in_day_cost * risk.means.days
    return ranked_cost(risk.means.repair_cost, risk.users.bridges, risk.users.waiting, stand_in)


def day_cost(risks: Sequence[AnnualRisk], stage: RecoveryStage) -> Floats:
    """What a day of each bridge's closure costs users when a crew is free, on average over these risks.

    It is in dollars, and 0 where unknown. A bridge that never closes costs what it would if closed alone.
    """
    cost = np.sum([np.nan_to_num(risk.users.bridges - risk.users.waiting) for risk in risks], axis=0)
    days = np.sum([risk.means.days for risk in risks], axis=0)
    return ratio(cost, days, otherwise=stage.day_cost_if_closed_alone)


def risk_table(events: CurveEvents, risk: AnnualRisk, stage: RecoveryStage) -> pd.DataFrame:
    """The rows of `risk.csv` for the `risk` of these `events`, in the order of the `stage`'s bridges."""
    outside = ~events.known.any(axis=0)
    table = pd.DataFrame(
        {
            "expected_annual_repair_cost": risk.means.repair_cost,
            "expected_annual_user_cost": risk.users.bridges,
            "expected_annual_waiting_cost": risk.users.waiting,
            "annual_closure_probability": risk.means.p_closed,
            "ranked_cost": annual_ranked_cost(risk, stage),
        }
    )
    table[outside] = np.nan
    unpriced = np.isnan(risk.users.bridges)
    notes = {
        "outside the hazard maps": outside,
        "at least this: some maps do not cover it": ~events.known.all(axis=0),
        "user cost unknown; ranked with typical traffic and detour": unpriced & (stage.stand_in_day_cost > 0),
        "user cost unknown": unpriced,
    }
    return table.assign(
        group=events.curve.group,
        id=stage.bridges["id"].to_numpy(),
        rank=rank_by(table["ranked_cost"]),
        note=np.select(list(notes.values()), list(notes), ""),
    )


def group_summary(
    events: CurveEvents,
    risk: AnnualRisk,
    more_frequent: float | None,
    scenarios: Sequence[Recovery],
    costs: CostSettings,
) -> dict[str, Any]:
    """A group's entry in the summary.

    Parameters
    ----------
    events, risk
        Of its hazard curve.
    more_frequent
        The dollars a year that events more frequent than its first map would add, if that can be estimated.
    scenarios
        The recovery at each of its maps.
    costs
        They have the discount rate.
    """
    total = risk.totals.total
    beyond_maps: dict[str, float | None] = {"frequent": None, "rare": None}
    if total > 0:
        rarest_loss = np.nansum([scenarios[-1].totals[name] for name in _SCENARIO_COSTS])
        beyond_maps["rare"] = rarest_loss / events.curve.return_periods[-1] / total
        beyond_maps["frequent"] = None if more_frequent is None else more_frequent / total
    return {
        "return_periods": events.curve.return_periods,
        **risk.totals.named(),
        "expected_annual_user_cost_se": risk.user_cost_se,
        "user_cost_weights": list(_user_cost_weights(events, risk, scenarios)),
        "beyond_maps": beyond_maps,
        "present_value": {"constant": total * present_value_weights([0], costs)[0]},
    }


def _user_cost_weights(events: CurveEvents, risk: AnnualRisk, scenarios: Sequence[Recovery]) -> Floats:
    """What each map's user cost is multiplied by, for the products to add up to the annual one."""
    at_maps = np.nan_to_num([scenario.totals["expected_user_cost"] for scenario in scenarios])
    interpolated = events.nearness @ at_maps
    return ratio(risk.user_cost_by_event, interpolated, otherwise=events.rates) @ events.nearness


def warn_of_what_is_missed(
    events: CurveEvents, scenarios: Sequence[Recovery], share_left_out: float | None, ids: pd.Series
) -> None:
    """Warn of maps that seem out of order, are too few, or leave out bridges or frequent events.

    Parameters
    ----------
    events, scenarios
        Those of a hazard curve, and the recovery at each of its maps.
    share_left_out
        What more frequent events would add, over the annual risk.
    ids
        Of the bridge table.
    """
    group = events.curve.group
    repairs = [scenario.totals["expected_repair_cost"] for scenario in scenarios]
    for (frequent, more), (rare, less) in pairwise(zip(events.curve.return_periods, repairs, strict=True)):
        if less < _FALL_WORTH_A_WARNING * more:
            warn(
                f"In {group} the {rare:g}-year event does less damage than the {frequent:g}-year one. "
                "Check that each map has its own return period."
            )
    if events.rise_is_unknown:
        warn(
            f"Annual risk in {group} may be several times too high. Its first map is dry, so nothing says "
            "how far the water has still to rise, and it is taken to be at the ground already. "
            "Add a third map."
        )
    partly_covered = events.known.any(axis=0) & ~events.known.all(axis=0)
    if partly_covered.any():
        warn(
            f"Annual risk in {group} is a lower bound for {partly_covered.sum():,} bridge(s) that "
            f"some of its maps do not cover: {some(ids[partly_covered])}."
        )
    if (share_left_out or 0) > _UNMAPPED_WORTH_A_WARNING:
        warn(
            f"Annual risk in {group} leaves out events more frequent than its first map's, which "
            f"could add {share_left_out:.0%}. Add a map of one that does almost no damage."
        )
