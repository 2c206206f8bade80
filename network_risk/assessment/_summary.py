"""What `summary.json` says of a run."""

from __future__ import annotations

import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from network_risk.assessment._analysis import Analysis
from network_risk.assessment._gaps import not_modelled
from network_risk.assessment._provenance import input_hashes, shortened, understood
from network_risk.assessment.inputs import Inputs
from network_risk.decisions.lost_trips import user_cost_range
from network_risk.hazards.table import HAZARDS, hazards_of
from network_risk.recovery.simulation import marked_days
from network_risk.results.files import FORMAT_VERSION, plain

_ROAD_TOTALS = ("expected_road_repair_cost", "expected_road_user_cost", "expected_road_km_closed")
_PACKAGES = (
    "network-risk",
    "numpy",
    "scipy",
    "pandas",
    "geopandas",
    "rasterio",
    "networkx",
    "numba",
    "aequilibrae",
)


def summarise(analysis: Analysis, groups: dict[str, Any], survey: dict[str, Any]) -> dict[str, Any]:
    inputs, study, stage, network = analysis.inputs, analysis.study, analysis.stage, analysis.stage.network
    scenarios: dict[str, Any] = {}
    for one, recovery in zip(analysis.damages, analysis.recoveries, strict=True):
        scenario, counts = one.scenario, one.damage.bridges["status"].value_counts()
        on_curve = (c.group for c in analysis.curves if len(scenarios) in c.scenarios)
        scenarios[scenario.name] = {
            "group": next(on_curve, scenario.group),
            "return_period": scenario.return_period,
            "hazards": hazards_of(scenario.layers),
            "year": scenario.year or study.year,
            "sea_level_rise_m": scenario.sea_level_rise_m,
            **{status: counts.get(status, 0) for status in ("assessed", "dry", "outside_hazard")},
            "road_km_unknown": one.road_km_unknown,
            **recovery.totals,
            **(dict.fromkeys(_ROAD_TOTALS) if one.damage.roads is None else {}),
            "user_cost_range": user_cost_range(
                recovery.totals["expected_user_cost"],
                recovery._losses.sums,
                recovery._losses.costed_days,
                stage,
                study.sensitivity.lost_trip_hours,
            ),
        }
    demand = None
    if inputs.roads and network:
        demand = {
            "generated": inputs.roads.demand.generated,
            "origins": network.origin_count,
            "trips_per_day": network.total_trips,
            "trips_impossible_before": network.impossible_trips,
        }
    settings = _without_folder(study.model_dump(exclude_none=True), inputs)
    summary = {
        "format_version": FORMAT_VERSION,
        **study.model_dump(include={"name", "synthetic", "year", "units"}),
        **study.simulation.model_dump(),
        **study.recovery.model_dump(include={"horizon_days", "crews"}),
        "policy": study.recovery.policy if study.recovery.crews else None,
        "recovery_model": study.recovery.model,
        "assignment": study.roads.assignment if study.roads else None,
        "fragility": {hazard: model for hazard, model in settings["fragility"].items() if hazard in HAZARDS},
        "marked_days": marked_days(study.recovery.horizon_days),
        "scenarios": scenarios,
        "groups": groups,
        "economics": study.costs.model_dump(),
        "survey": survey | {"basis": "annual" if analysis.curves else "scenario mean"},
        "demand": demand,
        "understood": analysis.published(understood(inputs, analysis.damages) + stage.understood()),
        "assumed_units": analysis.published(analysis.assumed_units),
        "not_modelled": not_modelled(study),
        "warnings": analysis.published(analysis.warnings),
        "versions": {"python": platform.python_version(), **{name: _version(name) for name in _PACKAGES}},
        "input_hashes": input_hashes(study),
        "study": settings,
    }
    return plain(summary)


def _without_folder(value: Any, inputs: Inputs) -> Any:
    if isinstance(value, dict):
        return {key: _without_folder(entry, inputs) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_without_folder(entry, inputs) for entry in value]
    return shortened(inputs.study, str(value)) if isinstance(value, Path) else value


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None
