"""Runs a study again with each assumption changed in turn, under common random numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from network_risk._core.notices import progress, silenced
from network_risk.assessment._analysis import Analysis, analysing
from network_risk.assessment._retrofit import about, curves_over_time
from network_risk.assessment.inputs import Inputs
from network_risk.decisions.retrofit.plan import value_measures
from network_risk.decisions.sensitivity import Case, price_cases, tabulate_cases
from network_risk.fragility.models import NAMED_MODELS
from network_risk.hazards.table import HAZARDS, hazards_of
from network_risk.results.objects import Sensitivity
from network_risk.study import Study


class _Variation(NamedTuple):
    assumption: str
    value: object
    changes: dict[str, Any]
    level_error_m: float = 0.0


def vary_assumptions(study: Study, workers: int | None = None, scheduler: str | None = None) -> Sensitivity:
    with analysing(Inputs.of(study), workers, scheduler) as analysis:
        variations = list(_variations(study))
        with progress("Assumptions", len(variations) + 1) as advance:
            cases = [_case(analysis, _Variation("baseline", "", {}))]
            paying = set(cases[0].paying_measures().index)  # the others are not followed further
            advance(1)
            for variation in variations:
                inputs = analysis.inputs.varied(variation.changes, variation.level_error_m)
                with silenced():  # they would repeat the baseline's, with other counts
                    cases.append(_case(Analysis(inputs, analysis.workers, [], []), variation, paying))
                advance(1)
        cases += price_cases(cases[0], study.sensitivity)
        names = analysis.inputs.bridges.set_index("id")["name"]
        return Sensitivity(**vars(tabulate_cases(cases, names, study.survey, about(analysis))))


def _case(analysis: Analysis, variation: _Variation, only: set[tuple[str, str]] | None = None) -> Case:
    curves = curves_over_time(analysis)
    measures = value_measures(analysis.stage, curves, analysis.counted_risks, analysis.study.retrofit, only)
    value = f"{variation.value:g}" if isinstance(variation.value, float) else str(variation.value)
    return Case.of(variation.assumption, value, analysis.counted_risks, measures, analysis.stage)


def _variations(study: Study) -> Iterator[_Variation]:
    """Those that need the study to be run again. Prices do not."""
    ranges = study.sensitivity
    recovery = study.recovery
    present = {hazard for scenario in study.scenarios for hazard in hazards_of(scenario.layers)}
    for hours in ranges.lost_trip_hours:
        yield _Variation("lost trip (hours)", hours, {"costs": {"lost_trip_hours": hours}})
    for hazard in sorted(present):
        models = {HAZARDS[hazard].default_model, "opensees", *(model.name for model in NAMED_MODELS[hazard])}
        for model in sorted(models - {getattr(study.fragility, hazard)}):
            yield _Variation(f"{hazard} damage model", model, {"fragility": {hazard: model}})
    for factor in ranges.repair_time_factor:
        slower = {"model": recovery.model, "repair_time_factor": recovery.repair_time_factor * factor}
        yield _Variation("repair times (times)", factor, {"recovery": slower})
    if recovery.model == "coastal":
        other = not recovery.temporary_crossings
        yield _Variation(
            "temporary crossings", str(other).lower(), {"recovery": {"temporary_crossings": other}}
        )
    if present - {"earthquake"}:
        washout = "default" if study.fragility.washout == "none" else "none"
        yield _Variation("washout", washout, {"fragility": {"washout": washout}})
        for error_m in ranges.water_level_error_m:
            yield _Variation("water level error (m)", error_m, {}, level_error_m=error_m)
