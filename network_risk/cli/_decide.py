"""`network-risk what-if`, `retrofit` and `compare`."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from network_risk.cli._options import StudyFile
from network_risk.cli._print import dollars, number, table
from network_risk.errors import InputError

_ROWS_SHOWN = 10
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "b": 1e9}
_Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Also write tables, figures and a page here."),
]
_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def what_if(
    study: StudyFile,
    close: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A bridge to close. May be repeated.")
    ] = None,
    as_json: _Json = False,
) -> None:
    """Measure the road network with some bridges closed."""
    import network_risk

    metrics = network_risk.what_if(network_risk.load_study(study), close or [])
    if as_json:
        typer.echo(json.dumps(metrics))
        return
    for name, value in metrics.items():
        typer.echo(f"{name:20}{value:>14{'.4f' if name in ('connected', 'efficiency') else ',.1f'}}")


def retrofit(
    study: StudyFile,
    budget: Annotated[str, typer.Option(metavar="X", help="Dollars to spend, such as 2500000 or 2.5M.")],
    output: _Output = None,
    as_json: _Json = False,
) -> None:
    """Find the retrofits that remove the most risk within a budget."""
    amount = _money(budget)
    from network_risk import load_study, plan_retrofit
    from network_risk._io.folders import check_writable
    from network_risk.results.files import plain

    if output:
        check_writable(output, "retrofit plan", ["summary.json", "plan.csv"])
    found = plan_retrofit(load_study(study), budget=amount)
    if output:
        found.write(output)
    summary = found.summary
    if as_json:
        tables = {
            name: getattr(found, name).to_dict("records") for name in ("plan", "measures", "budget_curve")
        }
        typer.echo(json.dumps(plain(summary | tables)))
        return
    typer.echo(summary["name"] + (" (synthetic data)" if summary["synthetic"] else ""))
    typer.echo(
        f"Spend {dollars(summary['cost'])} of {dollars(amount)} on {len(found.plan)} bridge(s). "
        f"Risk falls from {dollars(summary['risk_before'])} to {dollars(summary['risk_after'])} "
        f"{'a year' if summary['basis'] == 'annual' else 'an event'}, "
        f"a benefit of {dollars(summary['benefit'])} (standard error {dollars(summary['benefit_se'])}). "
        + (f"Roads account for {dollars(summary['road_risk'])} of both. " if summary["road_risk"] else "")
        + f"{dollars(summary['unspent'])} is left, for which nothing more is worth buying.\n"
    )
    for title, rows in (("Plan", found.plan), ("Best alone", found.measures.head(_ROWS_SHOWN))):
        what = rows["measures" if "measures" in rows else "measure"]
        table(
            (title, "Name", "Measures", "Cost", "Benefit", "Benefit/cost"),
            (
                (
                    row.id,
                    row.name,
                    measures,
                    dollars(row.cost),
                    dollars(row.benefit),
                    f"{row.benefit / row.cost:.2f}",
                )
                for row, measures in zip(rows.itertuples(), what, strict=True)
            ),
            text_columns=3,
        )
        typer.echo()
    curve = found.budget_curve[["budget", "cost", "risk", "benefit"]].to_numpy()
    table(
        ("Budget", "Spent", "Risk", "Benefit"),
        ([dollars(value) for value in row] for row in curve),
        text_columns=0,
    )
    typer.echo(
        f"Report: {output / 'retrofit.html'}" if output else "Add -o DIR for every measure, a map and charts."
    )


def compare(
    runs: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Finished runs; or one, to compare its scenarios.")
    ],
    output: _Output = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="With one run: the scenario to compare with.")
    ] = None,
) -> None:
    """Set finished runs side by side, or the scenarios of one run."""
    import network_risk

    found = network_risk.compare(runs, baseline=baseline)
    if output:
        found.write(output)
    typer.echo(
        f"Against {found.summary['baseline']}" + (" (synthetic data)" if found.summary["synthetic"] else "")
    )
    table(
        ("Case", "Scenario", "Quantity", "Baseline", "Value", "Change", "Standard error", "Real"),
        (
            (
                *(row.case, row.scenario, row.quantity),
                *(
                    dollars(value) if row.quantity.endswith("cost") else number(value, "{:,.4f}")
                    for value in (row.baseline, row.value, row.change, row.change_se)
                ),
                "yes" if row.real else "no",
            )
            for row in found.totals.itertuples()
        ),
        text_columns=3,
    )
    ranked = found.ranks.rename(columns={"group": "scenario"}) if len(found.ranks) else found.bridges
    moved = ranked[ranked["rank_change"].fillna(0) != 0]
    moved = moved.sort_values("rank_change", key=lambda change: -change.abs(), kind="stable").head(
        _ROWS_SHOWN
    )
    typer.echo("" if len(moved) else "\nNo bridge moved in rank.")
    if len(moved):
        columns = ["case", "scenario", "id", "name", "baseline_rank", "rank"]
        table(
            ("Case", "In", "Moved most", "Name", "From rank", "To rank"),
            moved[columns].to_numpy(),
            text_columns=4,
        )
    typer.echo(
        f"Report: {output / 'comparison.html'}" if output else "Add -o DIR for the difference map and curves."
    )


def _money(text: str) -> float:
    match = re.fullmatch(
        r"\$?((?:\d{1,3}(?:,\d{3})+|\d[\d_]*)(?:\.\d*)?(?:e\+?\d+)?)\s*([kmb]?)", text.strip().lower()
    )
    if not match:
        raise InputError(
            f"{text!r} is not an amount of money", place="--budget", fix="Write it as 2500000 or 2.5M"
        )
    return float(re.sub("[,_]", "", match[1])) * _MULTIPLES[match[2]]
