"""The retrofit plan for a budget, each measure's worth alone, and risk against budget."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints
from network_risk._core.notices import some, warn
from network_risk._core.outcomes import RetrofitOutcome
from network_risk.decisions._settings import RetrofitSettings
from network_risk.decisions.annual import day_cost
from network_risk.decisions.integral import AnnualRisk
from network_risk.decisions.retrofit._measures import single_measures
from network_risk.decisions.retrofit._planner import Planner
from network_risk.decisions.retrofit._savings import CountedCurve as CountedCurve
from network_risk.recovery.stage import RecoveryStage


def value_measures(
    stage: RecoveryStage,
    curves: Sequence[CountedCurve],
    risks: Sequence[AnnualRisk],
    settings: RetrofitSettings,
    only: Collection[tuple[str, str]] | None = None,
) -> pd.DataFrame:
    """The table of `measures.csv`, with `repair_benefit`: the part of each benefit that is repair avoided.

    `only` lists the bridge id and the measure of each row wanted, if not all are. The other parameters are
    those of `plan_retrofits`.
    """
    options = single_measures(stage.bridges, _exposed(curves), settings, only)
    planner = Planner(stage, curves, day_cost(risks, stage), options, settings, packages=False)
    return _measures_table(planner, stage)


def _exposed(curves: Sequence[CountedCurve]) -> Ints:
    """The rows of the bridges that any event reaches."""
    return np.unique(np.concatenate([sites.rows for one in curves for sites in one.integral.events.sites]))


def plan_retrofits(
    stage: RecoveryStage,
    curves: Sequence[CountedCurve],
    risks: Sequence[AnnualRisk],
    settings: RetrofitSettings,
    budget: float,
) -> RetrofitOutcome:
    """Find the best plan, and tabulate it.

    Parameters
    ----------
    stage
        The region's.
    curves
        The hazard curves that count, today and in each future.
    risks
        Today's annual risk on each of them.
    settings
        What may be bought.
    budget
        In dollars.
    """
    exposed = _exposed(curves)
    singles = single_measures(stage.bridges, exposed, settings)
    planner = Planner(stage, curves, day_cost(risks, stage), singles, settings, packages=True)
    measures = _measures_table(planner, stage).drop(columns="repair_benefit")
    plans = planner.best_plans(budget)
    plan = plans[budget]
    options = np.array(sorted(plan), dtype=int)
    chosen = _option_table(planner, stage, options, ["id", "name", "lon", "lat"], planner.within(plan))
    _warn(exposed, stage, settings, measures, chosen)

    risk_before = sum(risk.totals.total for risk in risks)
    benefits = dict(zip(plans, planner.value(list(plans.values())), strict=True))
    budget_curve = pd.DataFrame(
        {
            "budget": amount,
            "cost": planner.options.cost[sorted(its_plan)].sum(),
            "risk": max(risk_before - benefits[amount].today, 0.0),
            "benefit": benefits[amount].present_value,
            "bridges": len(its_plan),
        }
        for amount, its_plan in plans.items()
    )
    cost = float(chosen["cost"].sum())
    benefit = benefits[budget]
    road_risks = [risk.totals.road_repair_cost + risk.users.roads for risk in risks]
    summary = {
        "budget": budget,
        "cost": cost,
        "unspent": budget - cost,
        "risk_before": risk_before,
        "risk_after": max(risk_before - benefit.today, 0.0),
        "road_risk": None if np.isnan(road_risks).all() else float(np.nansum(road_risks)),
        "benefit": benefit.present_value,
        "benefit_se": benefit.standard_error,
        "benefit_cost_ratio": benefit.present_value / cost if cost else None,
        "realizations": stage.simulation.realizations,
    }
    chosen = chosen.sort_values("benefit", ascending=False, kind="stable", ignore_index=True)
    return RetrofitOutcome(summary, measures, chosen, budget_curve)


def _option_table(
    planner: Planner, stage: RecoveryStage, options: Ints, columns: list[str], benefit: Floats
) -> pd.DataFrame:
    bridges = pd.DataFrame(stage.bridges[columns]).iloc[planner.options.bridge[options]]
    return bridges.reset_index(drop=True).assign(
        measures=pd.Series(["; ".join(planner.options.measures(option)) for option in options], dtype=str),
        cost=planner.options.cost[options],
        benefit=benefit,
    )


def _measures_table(planner: Planner, stage: RecoveryStage) -> pd.DataFrame:
    benefit, error = planner.alone
    table = _option_table(planner, stage, planner.singles, ["id", "name"], benefit)
    table = table.rename(columns={"measures": "measure"}).assign(
        benefit_cost_ratio=table["benefit"] / table["cost"],
        benefit_se=error,
        repair_benefit=planner.repair_saved[planner.singles],
    )
    return table.sort_values("benefit_cost_ratio", ascending=False, kind="stable", ignore_index=True)


def _warn(
    exposed: Ints,
    stage: RecoveryStage,
    settings: RetrofitSettings,
    measures: pd.DataFrame,
    chosen: pd.DataFrame,
) -> None:
    unpriced = exposed[stage.stand_in_day_cost[exposed] > 0]
    if len(unpriced):
        ids = some(stage.bridges["id"].iloc[unpriced])
        warn(f"Benefits leave out the unknown user cost of {ids}. Give their adt and detour_km.")
    best = measures.groupby("measure")["benefit"].max()
    idle = list(best.index[best <= 0])
    if idle and ("measures" in settings.model_fields_set or idle != ["seismic-retrofit"]):
        warn(f"These measures change nothing under the study's hazards and damage models: {some(idle, 6)}.")
    poor = chosen["id"][chosen["benefit"] < chosen["cost"]]
    if len(poor):
        warn(
            f"The budget reaches work that costs more than it saves, on {some(poor)}. "
            "Set retrofit.least_benefit_cost_ratio = 1 to leave that money unspent."
        )
    if stage.is_congested:
        warn("Retrofit benefits take the congestion of a day's closure to stay as it is before any retrofit.")
