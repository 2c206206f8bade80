"""A study's retrofit plan."""

from __future__ import annotations

from os import PathLike

import numpy as np

from network_risk._core.notices import warn
from network_risk.assessment._analysis import Analysis, analysing
from network_risk.assessment._backdrop import backdrop
from network_risk.assessment._gaps import not_modelled
from network_risk.assessment._risk import pathway_weights
from network_risk.assessment.inputs import Inputs
from network_risk.decisions.hazard_curves import discount_factors
from network_risk.decisions.retrofit.plan import CountedCurve, plan_retrofits
from network_risk.errors import InputError
from network_risk.results import RetrofitPlan
from network_risk.study import Study


def plan_retrofit(study: Study | str | PathLike[str], *, budget: float) -> RetrofitPlan:
    """Find the retrofits that remove the most risk within a budget, leaving out those that do not pay.

    Parameters
    ----------
    study
        A study, or the path of its file.
    budget
        The most to spend, in dollars.

    Returns
    -------
    RetrofitPlan
        Costs in dollars, risks in dollars a year, and benefits in present value.
    """
    if not 0 <= budget < np.inf:
        raise InputError(
            f"{budget} is not an amount of money", place="--budget", fix="Give dollars, 0 or more"
        )
    with analysing(Inputs.of(study)) as analysis:
        curves = curves_over_time(analysis)
        found = plan_retrofits(
            analysis.stage, curves, analysis.counted_risks, analysis.study.retrofit, budget
        )
        pictures = backdrop(analysis.inputs, analysis.damages)
        return RetrofitPlan(
            about(analysis) | found.summary, found.measures, found.plan, found.budget_curve, pictures
        )


def about(analysis: Analysis) -> dict[str, object]:
    """The opening keys of a summary."""
    return analysis.study.model_dump(include={"name", "synthetic", "units"}) | {
        "basis": "annual" if analysis.curves else "event",
        "not_modelled": not_modelled(analysis.study),
        "warnings": analysis.published(analysis.warnings),
    }


def curves_over_time(analysis: Analysis) -> list[CountedCurve]:
    """The counted hazard curves, today and in each future. Several pathways count alike."""
    study = analysis.study
    if analysis.curves:
        by_pathway = list(pathway_weights(study).values()) or [
            discount_factors(study.costs).sum(keepdims=True)
        ]
        present_value = np.mean(by_pathway, axis=0)
    elif any(scenario.return_period for scenario in study.scenarios):
        raise InputError(
            "the return periods repeat, so they form no hazard curve",
            place="[[scenarios]]",
            fix="Give each hazard curve its own `group`",
        )
    else:
        warn("No scenario has a return period, so the figures are those of one event, taken as certain.")
        present_value = np.ones(1)
    today = (None, np.array([1.0, present_value[0]]))
    later = [
        (future, np.array([0.0, weight]))
        for future, weight in zip(study.futures, present_value[1:], strict=True)
    ]
    return [
        CountedCurve(analysis.integral(curve, future), factors)
        for future, factors in (today, *later)
        for curve in analysis.counted
    ]
