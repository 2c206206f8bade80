"""How far the annual loss, the ranking and the retrofits rest on each assumption."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk._core.outcomes import SensitivityOutcome
from network_risk.decisions._settings import SensitivitySettings, SurveySettings
from network_risk.decisions.annual import annual_ranked_cost
from network_risk.decisions.integral import AnnualRisk
from network_risk.decisions.ranking import rank_by
from network_risk.recovery.stage import RecoveryStage


@dataclass(frozen=True)
class Case:
    """The study with one assumption at one value. Money is in dollars a year."""

    assumption: str
    value: str
    repair_cost: float  # of bridges and roads
    user_cost: float
    ranked_repair_cost: Floats  # the two parts of the cost by which each bridge is ranked
    ranked_user_cost: Floats
    measures: pd.DataFrame  # from `value_measures`

    @classmethod
    def of(
        cls,
        assumption: str,
        value: str,
        risks: Sequence[AnnualRisk],
        measures: pd.DataFrame,
        stage: RecoveryStage,
    ) -> Case:
        """The case in which the `assumption` has this `value`.

        Parameters
        ----------
        risks
            On the counted hazard curves.
        measures
            From `value_measures`.
        stage
            The one with which both were found.
        """
        repair_cost = np.nansum([[risk.totals.repair_cost, risk.totals.road_repair_cost] for risk in risks])
        user_cost = np.nansum([risk.totals.user_cost for risk in risks])
        ranked = np.sum([annual_ranked_cost(risk, stage) for risk in risks], axis=0)
        repair_by_bridge = np.sum([risk.means.repair_cost for risk in risks], axis=0)
        return cls(
            assumption, value, repair_cost, user_cost, repair_by_bridge, ranked - repair_by_bridge, measures
        )

    @property
    def annual_loss(self) -> float:
        return self.repair_cost + self.user_cost

    def paying_measures(self) -> pd.DataFrame:
        """Those that save at least their cost, indexed by bridge id and measure."""
        return self.measures.query("benefit >= cost").set_index(["id", "measure"])

    def repriced(
        self, assumption: str, value: float, repair: float = 1, time: float = 1, retrofit: float = 1
    ) -> Case:
        """This case with the prices of `repair`, of users' `time` and of a `retrofit` multiplied.

        The `assumption` and its `value` label the new case.
        """
        repair_benefit = self.measures["repair_benefit"]
        user_benefit = self.measures["benefit"] - repair_benefit
        return replace(
            self,
            assumption=assumption,
            value=f"{value:g}",
            repair_cost=repair * self.repair_cost,
            user_cost=time * self.user_cost,
            ranked_repair_cost=repair * self.ranked_repair_cost,
            ranked_user_cost=time * self.ranked_user_cost,
            measures=self.measures.assign(
                cost=retrofit * self.measures["cost"],
                benefit=repair * repair_benefit + time * user_benefit,
                repair_benefit=repair * repair_benefit,
            ),
        )


def price_cases(baseline: Case, ranges: SensitivitySettings) -> Iterator[Case]:
    """The `baseline` at each price in the `ranges`. A price changes no closure, only what it costs."""
    for factor in ranges.repair_price_factor:
        yield baseline.repriced("repair prices (times)", factor, repair=factor)
    for factor in ranges.value_of_time_factor:
        yield baseline.repriced("value of time (times)", factor, time=factor)
    for factor in ranges.retrofit_price_factor:
        yield baseline.repriced("retrofit prices (times)", factor, retrofit=factor)


def tabulate_cases(
    cases: Sequence[Case], names: pd.Series, settings: SurveySettings, about: dict[str, Any]
) -> SensitivityOutcome:
    """The tables of a sensitivity study.

    Parameters
    ----------
    cases
        The baseline first.
    names
        Of every bridge, indexed by id.
    settings
        They say how many bridges count as the top of the ranking.
    about
        The opening keys of the summary.
    """
    costs = [pd.Series(case.ranked_repair_cost + case.ranked_user_cost, names.index) for case in cases]
    at_risk = costs[0] > 0
    top = min(settings._top_of(at_risk.sum()), int(at_risk.sum()))
    ranks = pd.concat(map(rank_by, costs), axis=1)[at_risk]
    losses = pd.DataFrame(
        {
            "assumption": [case.assumption for case in cases],
            "value": [case.value for case in cases],
            "annual_loss": [case.annual_loss for case in cases],
            "top_kept": (ranks[ranks[0] <= top] <= top).sum().to_numpy(),
        }
    )
    bridges = pd.DataFrame(
        {
            "name": names[at_risk],
            "rank": ranks[0].astype("Int64"),
            "best_rank": ranks.min(axis=1).astype("Int64"),
            "worst_rank": ranks.max(axis=1).astype("Int64"),
            "always_top": ranks.max(axis=1) <= top,
        }
    )
    return SensitivityOutcome(
        about | {"top": top, "annual_loss": cases[0].annual_loss},
        losses,
        bridges.sort_values("rank").rename_axis("id").reset_index(),
        _retrofit_table(cases),
    )


def _retrofit_table(cases: Sequence[Case]) -> pd.DataFrame:
    """The measures that pay at the baseline, and how they fare in the other cases."""
    retrofits = cases[0].paying_measures()
    tried = [case.measures.set_index(["id", "measure"]).reindex(retrofits.index) for case in cases]
    retrofits["least_benefit"] = pd.concat([one["benefit"].fillna(0) for one in tried], axis=1).min(axis=1)
    retrofits["always_pays"] = pd.concat([one["benefit"] >= one["cost"] for one in tried], axis=1).all(axis=1)
    return retrofits.reset_index()[
        ["id", "name", "measure", "cost", "benefit", "least_benefit", "always_pays"]
    ]
