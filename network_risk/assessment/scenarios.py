"""Each scenario's hazard at the bridges and roads, and the damage that it does."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from network_risk.assessment.inputs import Inputs
from network_risk.decisions.curve_events import MappedEvent
from network_risk.errors import InputError
from network_risk.fragility.damage import expose
from network_risk.hazards.at_bridges import keeping_files
from network_risk.recovery.stage import Damage
from network_risk.study import Future, Scenario


@dataclass(frozen=True)
class ScenarioDamage(MappedEvent):
    scenario: Scenario
    road_km_unknown: float
    understood: list[str]


def assess_scenarios(inputs: Inputs) -> list[ScenarioDamage]:
    study = inputs.study
    if not study.scenarios:
        raise InputError("the study has no scenario", path=study._path, fix="Add a [[scenarios]] table")
    with keeping_files():
        return [assess_scenario(inputs, scenario) for scenario in study.scenarios]


def assess_scenario(inputs: Inputs, scenario: Scenario, future: Future | None = None) -> ScenarioDamage:
    study = inputs.study
    bridges = inputs.prepared_bridges
    models = inputs.models
    sea = inputs.sea(scenario, future)
    at_bridges = inputs.bridge_readings(scenario)
    on_roads = inputs.road_readings(scenario)
    with inputs.located(f"scenario {scenario.name!r}"):
        water = at_bridges.at(**sea)
        exposure = expose(
            bridges,
            water,
            models,
            study.fragility,
            year=future.year if future else scenario.year or study.year,
            return_period=scenario.return_period,
            tsunami_flow=scenario.tsunami_flow,
        )
        bridge_damage = exposure.table(explained=future is None)
        road_water = on_roads.at(**sea) if on_roads else None
    if future is None:
        exposure.warn_of_gaps(scenario.name)
    damage = Damage(bridge_damage, scenario.flood_days if scenario._gives_flood_days else np.nan)
    if road_water and inputs.road_damage:
        damage = replace(damage, road_pieces=road_water.pieces, roads=inputs.road_damage(road_water.pieces))
    return ScenarioDamage(
        water=water,
        exposure=exposure,
        damage=damage,
        road_profile=partial(on_roads.profile, **sea) if on_roads else None,
        road_damage=inputs.road_damage,
        scenario=scenario,
        road_km_unknown=road_water.unknown_m / 1000 if road_water else 0.0,
        understood=at_bridges.understood + (road_water.understood if road_water else []),
    )
