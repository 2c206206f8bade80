"""Joins what the stages found into the tables of the results."""

from __future__ import annotations

from collections.abc import Iterable

import geopandas as gpd
import pandas as pd

from network_risk.assessment._analysis import Analysis
from network_risk.assessment.scenarios import ScenarioDamage
from network_risk.decisions.ranking import scenario_ranks
from network_risk.inventory.saved import saved_table
from network_risk.recovery import Recovery
from network_risk.results.files import conform

_FROM_RECOVERY = (
    *("closure_by_day", "isolation", "isolation_by_day", "policies", "schedule", "realizations"),
    *("roads", "road_closure_by_day", "access"),
)


def result_tables(analysis: Analysis, **decided: pd.DataFrame) -> dict[str, pd.DataFrame]:
    recoveries = analysis.recoveries
    inputs, damages = analysis.inputs, analysis.damages
    bridges, roads = inputs.bridges, inputs.roads

    def by_scenario(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        named = [
            t.assign(scenario=one.scenario.name) for one, t in zip(damages, tables, strict=True) if len(t)
        ]
        return pd.concat(named, ignore_index=True) if named else pd.DataFrame()

    linked = [bool(roads.links[name]) for name in bridges["id"]] if roads else None
    tables = {
        "bridges": by_scenario(
            _bridge_rows(analysis, *pair) for pair in zip(damages, recoveries, strict=True)
        ),
        "inventory": saved_table(bridges).assign(linked=linked),
        "left_out": inputs.inventory.left_out,
        "curves": by_scenario(one.exposure.curves() for one in damages),
        "recovery": by_scenario(recovery.curves for recovery in recoveries),
        "criticality": analysis.stage.criticality,
        **{name: by_scenario(getattr(recovery, name) for recovery in recoveries) for name in _FROM_RECOVERY},
        **decided,
    }
    links = roads.road_links if roads and len(tables["roads"]) else None
    if links is not None:
        tables["roads"] = tables["roads"].merge(links[["id", "name"]], how="left", on="id")
    tables = {name: conform(name, table) for name, table in tables.items()}
    for name, drawn in (("bridges", bridges), ("roads", links)):
        shapes = [] if drawn is None else drawn.set_index("id").geometry.loc[tables[name]["id"]].to_numpy()
        tables[name] = gpd.GeoDataFrame(tables[name], geometry=gpd.GeoSeries(shapes, crs=bridges.crs))
    return tables


def _bridge_rows(analysis: Analysis, found: ScenarioDamage, recovery: Recovery) -> pd.DataFrame:
    rows = pd.DataFrame(analysis.inputs.bridges[["id", "name", "lon", "lat", "bridge_class", "estimated"]])
    for table in (
        recovery.bridges.assign(rank=scenario_ranks(recovery, analysis.stage)),
        found.damage.bridges,
        found.water,
    ):
        rows = rows.merge(table[["id", *table.columns.difference(rows.columns)]], how="left", on="id")
    closed = analysis.inputs.bridges["closed_before"].map(
        {True: "closed to traffic before the event", False: ""}
    )
    notes = zip(rows["estimated"], closed, rows["hazard_notes"], rows["model_notes"], strict=True)
    return rows.assign(estimated=["; ".join(filter(None, parts)) for parts in notes])
