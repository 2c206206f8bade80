"""The report of a retrofit plan."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from network_risk._core.outcomes import Backdrop, RetrofitOutcome
from network_risk.report import _style as style
from network_risk.report._exhibits import Bar, Bars, Finding, Lines, Marks, Series, cautions, table_of
from network_risk.report._figures import FigureFolder
from network_risk.report._geometry import frame_around, road_ends
from network_risk.report._map_figure import MapFigures
from network_risk.report._page import marks_data, write_page
from network_risk.report._style import Legend, Symbol
from network_risk.report._words import (
    bridge_labels,
    count,
    known,
    measure_words,
    money,
    number,
    or_zero,
    percent,
    short,
    text,
)
from network_risk.report.ground import Ground

_NUMBERED, _MOST_BARS, _MOST_ROWS = 20, 15, 200


def write_retrofit(outcome: RetrofitOutcome, folder: Path) -> None:
    """Write `retrofit.html` and `figures/`.

    Parameters
    ----------
    outcome : RetrofitOutcome
        The plan, and what each measure is worth in dollars.
    folder : Path
        An existing folder.
    """
    summary, synthetic = outcome.summary, bool(outcome.summary.get("synthetic"))
    labels = bridge_labels(outcome.plan) | bridge_labels(outcome.measures)
    plan = outcome.plan.sort_values("benefit", ascending=False, kind="stable")
    plan = plan.assign(place=range(1, len(plan) + 1), label=plan["id"].map(labels))
    backdrop = outcome._backdrop
    frame, marks = frame_around(plan, road_ends(backdrop.roads), picture=backdrop.terrain), _plan_marks(plan)
    ground = Ground.of(backdrop if len(plan) else Backdrop(), frame, summary)
    ratios, budget = _ratio_chart(outcome.measures, labels), _budget_chart(outcome)
    write_page(
        Path(folder) / "retrofit.html",
        "retrofit.html",
        title=summary["name"],
        synthetic=synthetic,
        frame=frame,
        data={"layers": [marks_data("Plan", marks, frame)], **ground.for_page()},
        scripts=["points.js"],
        budget=money(summary["budget"]),
        annual=summary["basis"] == "annual",
        key_figures=[
            (f"{len(plan):,}", "bridge to strengthen" if len(plan) == 1 else "bridges to strengthen"),
            (money(summary["cost"]), "cost of the plan"),
            *([(money(summary["unspent"]), "of the budget left")] if "unspent" in summary else []),
            (money(summary["benefit"]), "losses avoided"),
            (number(summary.get("benefit_cost_ratio")) if len(plan) else "–", "benefit over cost"),
        ],
        findings=list(_findings(summary, plan)),
        plan=table_of(
            plan,
            ["#No.", "Bridge", "Work", "#Cost", "#Benefit lost without it"],
            lambda row: [
                str(row.place),
                row.label,
                measure_words(row.measures),
                money(row.cost),
                money(row.benefit),
            ],
            most=_MOST_ROWS,
            file="plan.csv",
        ),
        ratios=ratios,
        budget_chart=budget,
        warnings=[text(warning) for warning in summary.get("warnings", [])],
    )
    figures = FigureFolder(Path(folder) / "figures", summary["name"], synthetic)
    figures.chart("benefit-over-cost", ratios)
    figures.chart("risk-against-budget", budget)
    if len(plan):
        key = [
            f"{row.place}. {short(row.label)} ({money(row.cost)})" for row in plan[:_NUMBERED].itertuples()
        ]
        MapFigures(ground, figures).write(
            "plan-map", f"Retrofit plan for {money(summary['budget'])}", [marks], key=key
        )


def _findings(summary: dict[str, Any], plan: pd.DataFrame) -> Iterator[Finding]:
    annual = summary["basis"] == "annual"
    before, after = summary["risk_before"], summary["risk_after"]
    period = " a year" if annual else " an event"
    roads = ""
    if or_zero(summary.get("road_risk")) >= 1:
        roads = (
            f" That includes {money(summary['road_risk'])} from flooded or broken roads, which no work on"
            " a bridge removes."
        )
    if plan.empty:
        lead = f"No work is proposed for a budget of {money(summary['budget'])}."
        yield Finding(lead, f"The risk stays at {money(before)}{period}.{roads}")
    else:
        fall = f", a fall of {percent(1 - after / before)}" if before > 0 else ""
        yield Finding(
            f"Spend {money(summary['cost'])} on {count(len(plan), 'bridge')}.",
            f"Expected losses go from {money(before)} to {money(after)}{period}{fall}.{roads}",
        )
        error = summary.get("benefit_se")
        noise = f" (standard error {money(error)})" if or_zero(error) >= 1 else ""
        worth = f"The losses avoided are worth {money(summary['benefit'])}{noise}"
        if not annual:
            lead = "With no return periods, the benefit assumes that the event happens."
            yield Finding(lead, f"{worth}. That does not show that the plan pays.", caution=True)
        elif summary["benefit"] >= summary["cost"]:
            yield Finding("The plan pays for itself.", f"{worth} today.")
        else:
            yield Finding("The plan costs more than it saves.", f"{worth} today.", caution=True)
        first = plan.iloc[0]
        yield Finding(
            f"{first['label']} matters most:",
            f"{measure_words(first['measures']).lower()}, for {money(first['cost'])}.",
        )
        if or_zero(summary.get("unspent")) >= 0.01 * summary["budget"]:
            yield Finding(
                f"{money(summary['unspent'])} of the budget is left.",
                "No other work was found that fits within it and saves enough to be worth its cost.",
            )
    yield from cautions(summary)


def _plan_marks(plan: pd.DataFrame) -> Marks:
    kinds = [
        "Several measures" if "; " in text(work) else short(measure_words(work), 30)
        for work in plan["measures"]
    ]
    names = sorted(set(kinds))
    symbols = (Symbol(name, style.SERIES[at % len(style.SERIES)], 8) for at, name in enumerate(names))
    points = plan[["lon", "lat"]].assign(
        symbol=[names.index(kind) for kind in kinds],
        badge=[str(place) if place <= _NUMBERED else "" for place in plan["place"]],
        title=plan["label"],
        lines=[
            [
                measure_words(row.measures),
                f"Cost: {money(row.cost)}",
                f"Benefit lost without it: {money(row.benefit)}",
            ]
            for row in plan.itertuples()
        ],
    )
    return Marks(Legend("Work in the plan", tuple(symbols)), points[::-1])


def _ratio_chart(measures: pd.DataFrame, labels: dict[str, str]) -> Bars | None:
    rated = measures[[known(ratio) and ratio > 0 for ratio in measures["benefit_cost_ratio"]]]
    if rated.empty:
        return None
    best = rated.sort_values("benefit_cost_ratio", ascending=False, kind="stable").head(_MOST_BARS)
    names = sorted({measure_words(measure) for measure in best["measure"]})
    bars = [
        Bar(
            labels[row.id],
            [(0, row.benefit_cost_ratio, measure_words(row.measure))],
            f"{number(row.benefit_cost_ratio)} for {money(row.cost)}",
        )
        for row in best.itertuples()
    ]
    colours = {name: style.SERIES[at % len(style.SERIES)] for at, name in enumerate(names)}
    note = f"The best {len(best)} of {count(len(measures), 'measure')}. Past the dotted line, it pays."
    if len(names) == 1:
        note += f" All: {names[0].lower()}."
    return Bars("Each measure on its own", "Benefit over cost", bars, colours, marker=(1, ""), note=note)


def _budget_chart(outcome: RetrofitOutcome) -> Lines | None:
    curve = outcome.budget_curve.dropna(subset=["budget", "risk"]).sort_values("budget")
    if curve["budget"].nunique() < 2:
        return None
    series = Series(
        "Best plan found", curve["budget"].tolist(), curve["risk"].tolist(), style.BLUE, dots=True
    )
    y_label = "Expected loss " + ("a year" if outcome.summary["basis"] == "annual" else "in the event")
    marker = (outcome.summary["budget"], "Your budget")
    return Lines("Risk against budget", "Budget", y_label, [series], "money", "money", marker)
