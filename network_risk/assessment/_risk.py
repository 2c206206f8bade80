"""Annual risk on each of a study's hazard curves, today and in its futures."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk._core.notices import progress
from network_risk.assessment._analysis import Analysis
from network_risk.decisions.annual import group_summary, risk_table, warn_of_what_is_missed
from network_risk.decisions.curve_events import SURVEY_STEP
from network_risk.decisions.hazard_curves import HazardCurve, present_value_weights
from network_risk.decisions.integral import AnnualTotals
from network_risk.decisions.lost_trips import user_cost_range
from network_risk.decisions.survey import survey
from network_risk.study import Study


def pathway_weights(study: Study) -> dict[str, Floats]:
    """For each pathway, what the present value multiplies today's annual risk by, and then each future's."""
    years = np.array([study.year, *(future.year for future in study.futures)])
    pathways = {}
    for pathway in dict.fromkeys(future.pathway for future in study.futures):
        on_it = np.array([True, *(future.pathway == pathway for future in study.futures)])
        pathways[pathway] = np.zeros(len(years))
        pathways[pathway][on_it] = present_value_weights(years[on_it].tolist(), study.costs)
    return pathways


def annual_risks(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    """The tables of `risk.csv` and `futures.csv`, and the summary's groups."""
    study = analysis.study
    bridges = []
    futures = []
    groups = {}
    for curve in analysis.curves:
        risk = analysis.risk(curve)
        table = risk_table(analysis.integral(curve).events, risk, analysis.stage)
        bridges.append(table.sort_values("rank", kind="stable"))
        groups[curve.group] = _group(analysis, curve)
        later = _future_totals(analysis, curve)
        for pathway, weights in pathway_weights(study).items():
            groups[curve.group]["present_value"][pathway] = weights @ [
                one.total for one in (risk.totals, *later)
            ]
            rows = [{"year": study.year, "sea_level_rise_m": 0.0, **risk.totals.named()}]
            for future, totals in zip(study.futures, later, strict=True):
                if future.pathway == pathway:
                    rows.append(future.model_dump() | totals.named())
            futures.append(pd.DataFrame(rows).sort_values("year").assign(group=curve.group, pathway=pathway))
    return pd.concat(bridges or [pd.DataFrame()]), pd.concat(futures or [pd.DataFrame()]), groups


def _group(analysis: Analysis, curve: HazardCurve) -> dict[str, Any]:
    study = analysis.study
    events = analysis.integral(curve).events
    risk = analysis.risk(curve)
    scenarios = [analysis.recoveries[number] for number in curve.scenarios]
    frequent = events.more_frequent() if study.costs.integration == "interpolated" else None
    left_out = None if frequent is None else analysis.integral_over(frequent).totals().total
    group = group_summary(events, risk, left_out, scenarios, study.costs)
    warn_of_what_is_missed(events, scenarios, group["beyond_maps"]["frequent"], analysis.inputs.bridges["id"])
    group["user_cost_range"] = user_cost_range(
        risk.totals.user_cost, risk.sums, risk.means.days, analysis.stage, study.sensitivity.lost_trip_hours
    )
    return group


def _future_totals(analysis: Analysis, curve: HazardCurve) -> list[AnnualTotals]:
    futures = analysis.study.futures
    totals = []
    with progress("Futures", len(futures), shown=bool(futures)) as advance:
        for future in futures:
            totals.append(analysis.integral(curve, future).totals())
            advance(1)
    return totals


def to_survey(analysis: Analysis) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table of `survey.csv`, and how stable the top of the ranking is."""
    coarse = [analysis.events(curve, step=SURVEY_STEP) for curve in analysis.counted]
    integrals = [analysis.integral_over(events) for events in coarse]
    return survey(integrals, analysis.counted_risks, analysis.stage, analysis.study.survey)
