"""The report of a run: its page, figures and workbook."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from network_risk._core.outcomes import Outcome
from network_risk.report import _run_charts as charts
from network_risk.report import _run_layers as layers
from network_risk.report import _run_tables as tables
from network_risk.report._figures import FigureFolder
from network_risk.report._findings import findings, key_figures
from network_risk.report._map_figure import MapFigures
from network_risk.report._page import write_page
from network_risk.report._run_data import run_data
from network_risk.report._run_results import RunResults
from network_risk.report._words import POLICIES, count, file_stems, percent, short, text
from network_risk.report._workbook import write_workbook
from network_risk.report.ground import Ground

_ONLY_FLOODED = 0.005  # a chance of closing that damage does not explain
_MOST_MAPS, _MOST_GROUP_CHARTS = 6, 4


def write_report(outcome: Outcome, folder: Path) -> None:
    """Write `report.html`, `results.xlsx` and `figures/`.

    Parameters
    ----------
    outcome : Outcome
        A finished study, of this version or an earlier one.
    folder : Path
        An existing folder.
    """
    folder, run, summary = Path(folder), RunResults(outcome), outcome.summary
    ground = Ground.of(outcome._backdrop, layers.run_frame(outcome), summary)
    pictures = {name: layers.hazard_pictures(run, ground, name) for name in run.scenarios}
    places, found, synthetic = layers.Places(run, ground.frame), findings(run), bool(summary.get("synthetic"))
    write_page(
        folder / "report.html",
        "report.html",
        title=summary["name"],
        synthetic=synthetic,
        frame=ground.frame,
        data={**run_data(run, ground.frame, places, pictures), **ground.for_page()},
        scripts=["why.js", "ranking.js", "run.js"],
        findings=found,
        **_content(run),
    )
    # Drawing and compressing pictures leave Python idle, so the workbook is written meanwhile.
    with ThreadPoolExecutor(1) as beside:
        workbook = beside.submit(write_workbook, outcome, found, folder / "results.xlsx")
        figures = FigureFolder(folder / "figures", summary["name"], synthetic)
        _write_maps(run, ground, figures, places, pictures)
        _write_charts(run, figures)
        workbook.result()


def _scenario_content(run: RunResults, name: str) -> dict[str, Any]:
    policies = sorted(
        run.rows("schedule", name)["policy"].unique(), key=lambda p: p != run.summary.get("policy")
    )
    gantts = [(POLICIES.get(policy, policy), charts.gantt(run, name, policy)) for policy in policies]
    return {
        "name": short(name, 80),
        "recovery": charts.recovery(run, name),
        "people": charts.people_cut_off(run, name),
        "access": tables.access(run, name),
        "roads": tables.roads(run, name),
        "roads_assessed": run.roads_assessed(name),
        "cut_off": tables.cut_off(run, name),
        "policies": tables.policies(run, name),
        "gantts": [(label, chart) for label, chart in gantts if chart],
    }


def _content(run: RunResults) -> dict[str, Any]:
    summary, outcome = run.summary, run.outcome
    return {
        "subtitle": f"{count(len(run.bridges), 'bridge')} · {count(len(run.scenarios), 'scenario')}"
        f" · as of {summary['year']}",
        "headline": short(run.headline, 80),
        "key_figures": key_figures(run),
        "scenario_table": tables.scenarios(run),
        "scenarios": [_scenario_content(run, name) for name in run.scenarios],
        "all_scenarios": charts.scenarios(run),
        "has_roads": bool(summary.get("assignment")),
        "has_repair_order": bool(len(outcome.policies) or len(outcome.schedule)),
        "cut_off_below": percent(summary.get("study", {}).get("recovery", {}).get("cut_off_below")),
        "crews": summary.get("crews"),
        "groups": tables.groups(run),
        "annual_charts": [chart for group in run.groups if (chart := charts.annual_risk(run, group))],
        "futures": charts.futures(run),
        "criticality": tables.criticality(run),
        "survey": tables.survey(run),
        "stability": summary.get("survey") or {},
        "estimated": tables.estimated(run),
        "left_out": tables.left_out(run),
        "settings": tables.settings(run),
        "warnings": [text(warning) for warning in summary.get("warnings", [])],
        "assumed_units": [text(sentence) for sentence in summary.get("assumed_units", [])],
        "not_modelled": [text(sentence) for sentence in summary.get("not_modelled", [])],
        "interpolated": (summary.get("economics") or {}).get("integration") == "interpolated",
        "ranks_without_waiting": bool(summary.get("crews")) and "expected_waiting_cost" in outcome.bridges,
        "has_closed_roads": bool(len(outcome.roads)),
        "understood": [text(sentence) for sentence in summary.get("understood", [])],
    }


def _write_maps(
    run: RunResults,
    ground: Ground,
    figures: FigureFolder,
    places: layers.Places,
    pictures: dict[str, layers.HazardPictures],
) -> None:
    maps, names = MapFigures(ground, figures), run.costliest_first[:_MOST_MAPS]
    for name, stem in zip(names, file_stems("map", names), strict=True):
        rows, numbered = run.rows("bridges", name), run.numbered(run.worst_bridges(name))
        notes = ["Numbers rank the bridges by repair and road-user cost."] if len(numbered) else []
        damaged = rows.reindex(columns=["p_extensive", "p_complete", "p_washout"]).sum(axis=1)
        if (rows["p_closed"] - damaged > _ONLY_FLOODED).any():
            notes.append("A bridge under water counts as closed, however briefly.")
        if outside := run.scenarios[name]["outside_hazard"]:
            notes.append(f"The risk to {count(outside, 'bridge')} is unknown.")
        if ground.roads and not run.roads_assessed(name):
            notes.append("Flooding and damage of the roads were not assessed.")
        (flood, shaking), bridges = pictures[name], layers.bridge_marks(rows, numbered)
        maps.write(
            stem,
            f"Closures: {short(name)}",
            [*places.cut_off_marks(name), bridges],
            note=" ".join(notes),
            hazard=flood or shaking,
            lines=layers.road_lines(run, name, ground.frame),
            key=[
                f"{row.rank:.0f}. {short(run.labels[row.id])}: {percent(row.p_closed)}"
                for row in numbered.itertuples()
            ],
        )
        if flood and shaking:
            unnumbered = layers.bridge_marks(rows, numbered[:0])
            maps.write(
                stem.replace("map", "shaking", 1), f"Shaking: {short(name)}", [unnumbered], hazard=shaking
            )


def _write_charts(run: RunResults, figures: FigureFolder) -> None:
    figures.chart("recovery", charts.recovery(run, run.headline))
    figures.chart("recovery-by-scenario", charts.scenarios(run))
    figures.chart("people-cut-off", charts.people_cut_off(run, run.headline))
    figures.chart("losses", charts.losses(run, run.headline))
    figures.chart("repair-schedule", charts.gantt(run, run.headline, run.summary.get("policy", "")))
    figures.chart("futures", charts.futures(run))
    groups = sorted(run.groups, key=run.annual_cost, reverse=True)[:_MOST_GROUP_CHARTS]
    for group, stem in zip(groups, file_stems("annual-risk", groups), strict=True):
        figures.chart(stem, charts.annual_risk(run, group))
