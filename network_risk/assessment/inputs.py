"""Reads the files that a study names: each when it is first needed, and once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any

import geopandas as gpd
import networkx as nx
import pandas as pd

from network_risk._core.workers import Workers
from network_risk.errors import InputError
from network_risk.fragility.catalog import load_models
from network_risk.fragility.model import DamageModel
from network_risk.fragility.roads import RoadDamage
from network_risk.fragility.sites import PreparedBridges
from network_risk.hazards import sample_terrain
from network_risk.hazards.at_bridges import BridgeReadings, read_layers
from network_risk.hazards.on_roads import RoadReadings, read_road_layers
from network_risk.hazards.table import Hazard
from network_risk.inventory import Inventory, complete_inventory, read_inventory
from network_risk.recovery.stage import RecoveryStage, Roads
from network_risk.roads import build_demand, link_bridges, read_roads
from network_risk.roads.closed import remove_closed_bridges
from network_risk.roads.lines import road_lines
from network_risk.roads.links import road_links
from network_risk.roads.people import locate_people
from network_risk.study import Future, Scenario, Study
from network_risk.study.loading import study_for

_MOST_RESULT_ROWS = 10_000_000


@dataclass
class Inputs:
    """`bridge_frame` and `road_graph` stand in for files. `level_error_m` moves every water level."""

    study: Study
    bridge_frame: pd.DataFrame | None = None
    road_graph: nx.Graph | pd.DataFrame | None = None
    level_error_m: float = 0.0
    _at_bridges: dict[str, BridgeReadings] = field(default_factory=dict)
    _on_roads: dict[str, RoadReadings] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        study: Study | str | PathLike[str],
        bridges: pd.DataFrame | None = None,
        roads: nx.Graph | pd.DataFrame | None = None,
    ) -> Inputs:
        given = {"bridges": (bridges, pd.DataFrame), "roads": (roads, nx.Graph | pd.DataFrame)}
        for name, (data, kinds) in given.items():
            if data is not None and not isinstance(data, kinds):
                fix = "Pass a GeoDataFrame, or a graph for roads. For a file, use the study's with_changes"
                raise InputError(f"a {type(data).__name__} will not do", place=name, fix=fix)
        return cls(
            study_for(study, [name for name, (data, _) in given.items() if data is not None]), bridges, roads
        )

    def varied(self, changes: Mapping[str, Any], level_error_m: float) -> Inputs:
        """The files as already read, under other models or water levels."""
        other = replace(self, study=self.study.with_changes(changes), level_error_m=level_error_m)
        other.inventory = self.inventory
        other.bridges = self.bridges
        other.roads = self.roads
        return other

    @contextmanager
    def located(self, place: str | None = None) -> Iterator[None]:
        """An error that names no file of its own is the study file's."""
        try:
            yield
        except InputError as error:
            if error.path is not None and place is None:
                raise
            where = ", ".join(part for part in (place, error.place) if part)
            raise InputError(
                error.cause, path=error.path or self.study._path, place=where, fix=error.fix
            ) from error

    @cached_property
    def inventory(self) -> Inventory:
        study = self.study
        inventory = read_inventory(
            study.bridges,
            frame=self.bridge_frame,
            roads=road_lines(self._graph).geometry if study.bridges.lidar and study.roads else None,
            terrain=study.terrain.path if study.terrain else None,
        )
        rows = len(inventory.bridges) * len(self.study.scenarios)
        if rows > _MOST_RESULT_ROWS:
            raise InputError(
                f"bridges times scenarios is {rows:,}, over the limit of {_MOST_RESULT_ROWS:,}",
                path=self.study._path,
                fix="Filter [bridges] by state, county or bounding box, or split the study",
            )
        return inventory

    @cached_property
    def bridges(self) -> gpd.GeoDataFrame:
        given, terrain = self.inventory.bridges, None
        if self.study.terrain is not None:
            with self.located("terrain"):
                terrain = sample_terrain(self.study.terrain, given)
        return complete_inventory(given, terrain=terrain, assumptions=self.study.bridges.assumptions)

    @cached_property
    def prepared_bridges(self) -> PreparedBridges:
        return PreparedBridges(self.bridges)

    @cached_property
    def _graph(self) -> nx.MultiDiGraph:
        settings = self.study.roads
        assert settings is not None
        return (
            read_roads(settings) if self.road_graph is None else read_roads(self.road_graph, options=settings)
        )

    @cached_property
    def roads(self) -> Roads | None:
        settings = self.study.roads
        if settings is None:
            return None
        graph = self._graph
        try:
            links = link_bridges(self.bridges, graph, settings=settings)
        except InputError as error:
            path = error.path or self.study.bridges.path
            raise InputError(error.cause, path=path, place=error.place, fix=error.fix) from error
        study, bridges = self.study, self.bridges
        links = remove_closed_bridges(graph, links, bridges)
        demand = build_demand(study.demand, graph, links=links, bridges=bridges)
        every_link = road_links(graph, links, bridges) if settings.damage != "none" else None
        people = (
            locate_people(study.population, study.facilities, graph, links, bridges)
            if study.population
            else None
        )
        return Roads(graph, demand, links, settings, every_link, people)

    def bridge_readings(self, scenario: Scenario) -> BridgeReadings:
        """A scenario's layers at the bridges."""
        if scenario.name not in self._at_bridges:
            bridges = self.bridges
            with self.located(f"scenario {scenario.name!r}"):
                self._at_bridges[scenario.name] = read_layers(scenario.layers, bridges, self.study.terrain)
        return self._at_bridges[scenario.name]

    def road_readings(self, scenario: Scenario) -> RoadReadings | None:
        """A scenario's layers along the roads, if they can be damaged."""
        links = self.roads and self.roads.road_links
        if links is not None and scenario.name not in self._on_roads:
            with self.located(f"scenario {scenario.name!r}"):
                self._on_roads[scenario.name] = read_road_layers(scenario.layers, links, self.study.terrain)
        return self._on_roads.get(scenario.name)

    def sea(self, scenario: Scenario, future: Future | None = None) -> dict[str, Any]:
        """The arguments with which readings give a scenario's water, today or in a future."""
        return {
            "sea_level_rise_m": scenario.sea_level_rise_m + (future.sea_level_rise_m if future else 0.0),
            "level_error_m": self.level_error_m,
            "waves_grow": self.study.waves_grow_with_sea,
        }

    @cached_property
    def models(self) -> dict[Hazard, DamageModel]:
        return load_models(self.study.fragility)

    @cached_property
    def road_damage(self) -> RoadDamage | None:
        """None if damage to roads is not assessed."""
        if self.study.roads is None or self.roads is None or self.roads.road_links is None:
            return None
        return RoadDamage(self.roads.road_links, self.study.roads.damage, self.study.fragility)

    def recovery_stage(self, workers: Workers) -> RecoveryStage:
        study = self.study
        return RecoveryStage(self.bridges, self.roads, study.recovery, study.simulation, study.costs, workers)
