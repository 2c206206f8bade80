"""A run's fixed tables. The ranked bridges are drawn in the browser."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from network_risk.report._exhibits import Table, table_of
from network_risk.report._run_results import (
    ANNUAL_COSTS,
    ANNUAL_ROAD_REPAIRS,
    COSTS,
    ROAD_REPAIRS,
    RunResults,
    estimates,
)
from network_risk.report._words import (
    POLICIES,
    hazard_words,
    heading,
    known,
    money,
    money_range,
    number,
    or_zero,
    percent,
    place_label,
    points,
    roughly,
    short,
    signed,
    text,
)

_TOP = 10
_ACCESS_DAYS = (3, 7, 30, 90)
_FIELDS = {
    "low_chord_elevation_m": "height of the deck's underside",
    "clearance_m": "height of the deck above the ground",
    "span_mass_t_per_m": "span mass",
    "adt": "daily traffic",
}


def field_words(column: Any) -> str:
    return heading(_FIELDS.get(text(column), re.sub("_k?m$", "", text(column))))


def _without_unknown_columns(table: Table) -> Table:
    keep = [
        at for at in range(len(table.headers)) if any(row[at] not in ("", "unknown") for row in table.rows)
    ]
    return Table(
        [table.headers[at] for at in keep], [[row[at] for at in keep] for row in table.rows], table.note
    )


def scenarios(run: RunResults) -> Table:
    any_outside = any(totals["outside_hazard"] for totals in run.scenarios.values())
    headers = [
        *("Scenario", "#Return period (years)", "#Bridges reached", "#Risk unknown", "#Expected to close"),
        *(
            "#Spans lost",
            "#Road closed",
            "#Bridge repairs",
            "#Road repairs",
            "#Road users",
            "#Road users, range",
        ),
        *("#Trips lost at first", "#People cut off", "#Resilience"),
    ]
    rows: list[Any] = [
        [
            short(name, 80),
            number(totals["return_period"]) if known(totals.get("return_period")) else "",
            number(totals["assessed"]),
            number(totals["outside_hazard"]) if any_outside else "",
            number(totals["expected_bridges_closed"]),
            number(totals.get("expected_spans_lost")),
            run.units.road_length(totals["expected_road_km_closed"]) if run.roads_assessed(name) else "",
            money(totals["expected_repair_cost"]),
            money(totals.get(ROAD_REPAIRS)),
            money(totals.get("expected_user_cost")),
            money_range(totals.get("user_cost_range")),
            percent(1 - totals["connected_day_0"]) if known(totals.get("connected_day_0")) else "",
            roughly(max((or_zero(row["people_cut_off"]) for row in run.access(name).values()), default=None)),
            percent(totals.get("resilience"), 1),
        ]
        for name, totals in run.scenarios.items()
    ]
    table = _without_unknown_columns(Table(headers, rows))
    days = run.summary["horizon_days"]
    notes = {
        "#People cut off": "People cut off are counted on day 0, for the facility that is hardest to reach.",
        "#Resilience": f"Resilience is the average travel efficiency over {days:,} days. It rises with a "
        "longer horizon, and with every dry inland trip that the study includes, so compare it only within "
        "one study.",
    }
    return Table(table.headers, table.rows, " ".join(notes[h] for h in table.headers if h in notes))


def access(run: RunResults, scenario: str) -> Table:
    days = run.rows("access", scenario)
    later = [day for day in _ACCESS_DAYS if (days["day"] == day).any()]
    still = days.set_index(["facility", "day"])["people_cut_off"]
    rows: list[Any] = [
        [
            heading(short(facility)),
            roughly(totals["people_cut_off"]),
            *(roughly(still.get((facility, day))) for day in later),
            roughly(totals["person_days_cut_off"]),
            number(totals.get("extra_minutes")),
        ]
        for facility, totals in run.access(scenario).items()
    ]
    headers = ["Facility", "#People cut off at first", *(f"#On day {day}" for day in later), "#Person-days"]
    note = "Extra minutes are on the trip of those who can still get there at first."
    return Table([*headers, "#Extra minutes"], rows, note)


def roads(run: RunResults, scenario: str) -> Table:
    """The links of each named road together, or each link alone where none has a name."""
    links = run.rows("roads", scenario)
    links = links[links["p_closed"] >= 0.01]
    if links.empty:
        return Table([], [])
    worst = dict.fromkeys(["depth_m", "p_closed", "expected_closure_days"], "max")
    names = links["name"].map(short)
    names = (
        names.replace("", "Roads with no name") if (names != "").any() else "Link " + links["id"].map(short)
    )
    named = links.groupby(names.rename("road"))
    named = named.agg(worst | dict.fromkeys(COSTS, "sum")).reset_index()
    table = table_of(
        named.loc[named[COSTS].sum(axis=1).sort_values(ascending=False, kind="stable").index],
        ["Road", "#Deepest water", "#Chance of closing", "#Expected days closed", "#Repairs", "#Road users"],
        lambda row: [
            row.road,
            run.units.height(row.depth_m) if or_zero(row.depth_m) > 0 else "–",
            percent(row.p_closed),
            number(row.expected_closure_days),
            money(row.expected_repair_cost),
            money(row.expected_user_cost),
        ],
        most=_TOP,
        file="roads.csv",
    )
    return replace(table, note=f"Depth, chance and days are those of each road’s worst link. {table.note}")


def cut_off(run: RunResults, scenario: str) -> Table:
    return table_of(
        run.cut_off(scenario),
        ["Place", "#Trips a day", "#Chance of being cut off", "#Expected days cut off"],
        lambda row: [
            place_label(row.id),
            number(row.weight),
            percent(row.p_isolated),
            run.days_cut_off(row.expected_days_isolated),
        ],
        most=_TOP,
        file="isolation.csv",
    )


def policies(run: RunResults, scenario: str) -> Table:
    def verdict(row: Any) -> str:
        if row.chosen:
            return "Used in this report"
        if not abs(row.gain) > 2 * row.gain_se:
            return "No clear difference"
        return "Better" if row.gain > 0 else "Worse"

    rows: list[Any] = [
        [
            POLICIES.get(row.policy, text(row.policy)),
            percent(row.resilience, 2),
            "" if row.chosen else signed(points(row.gain), row.gain),
            "" if row.chosen else points(row.gain_se),
            verdict(row),
        ]
        for row in run.rows("policies", scenario).itertuples()
    ]
    return Table(["Repair order", "#Resilience", "#Gain", "#Standard error", "Verdict"], rows)


def groups(run: RunResults) -> Table:
    rows: list[Any] = [
        [
            short(name),
            "; ".join(map(number, totals["return_periods"])),
            *(money(totals.get(cost)) for cost in (ANNUAL_COSTS[0], ANNUAL_ROAD_REPAIRS, ANNUAL_COSTS[1])),
            money(totals.get("expected_annual_user_cost_se")),
            money_range(totals.get("user_cost_range")),
            *(percent((totals.get("beyond_maps") or {}).get(end)) for end in ("frequent", "rare")),
            "; ".join(
                money(value) + (f" ({short(pathway)})" if len(totals["present_value"]) > 1 else "")
                for pathway, value in (totals.get("present_value") or {}).items()
            ),
        ]
        for name, totals in run.groups.items()
    ]
    economics, note = run.summary.get("economics") or {}, ""
    if "discount_rate" in economics:
        rate = 100 * economics["discount_rate"]
        note = f"Present value is over {economics['analysis_years']} years, discounted at {rate:g}% a year."
    headers = [
        *("Hazard", "Return periods (years)", "#Bridge repairs a year", "#Road repairs a year"),
        *("#Road users a year", "#Standard error", "#Road users, range"),
        *("#Milder events would add", "#Share from rarer events", "#Present value"),
    ]
    return _without_unknown_columns(Table(headers, rows, note))


def criticality(run: RunResults) -> Table:
    rows = run.outcome.criticality
    return table_of(
        rows[rows["efficiency"] < 1 - 1e-9].sort_values("efficiency", kind="stable"),
        ["Bridge", "#Trips lost", "#Travel efficiency", "#Extra vehicle-hours a day"],
        lambda row: [
            run.labels[row.id],
            percent(1 - row.connected, 1),
            percent(row.efficiency, 1),
            # Lost trips take their hours with them, which would read as a saving.
            number(row.extra_vehicle_hours) if row.extra_vehicle_hours >= 0 else "–",
        ],
        most=_TOP,
        file="criticality.csv",
    )


def survey(run: RunResults) -> Table:
    rows = run.outcome.survey
    annual = (run.summary.get("survey") or {}).get("basis") == "annual"
    return table_of(
        rows[rows["risk_sd"] >= 1].sort_values("survey_rank"),
        ["Bridge", "Measure first", f"#Risk{' a year' * annual}", "#Give or take", "#Rank", "#Rank could be"],
        lambda row: [
            run.labels[row.id],
            field_words(row.measure_first),
            money(row.risk),
            money(row.risk_sd),
            number(row.rank),
            f"{row.rank_p05:.0f} to {row.rank_p95:.0f}",
        ],
        most=_TOP,
        file="survey.csv",
    )


def estimated(run: RunResults) -> Table:
    rows = pd.DataFrame(run.outcome.bridges)
    rows = rows[rows["status"] == "assessed"].drop_duplicates(["id", "estimated"])
    notes = estimates(rows.set_index("id")["estimated"]).rename("note").reset_index().drop_duplicates()
    counts = notes["note"].value_counts().rename("bridges").reset_index()

    def cells(row: Any) -> list[str]:
        what, colon, how = row.note.partition(": ")
        return [field_words(what) if colon else "Note", short(how or what, 300), number(row.bridges)]

    return table_of(counts, ["What", "How", "#Bridges reached"], cells, most=25, file="bridges.csv")


def left_out(run: RunResults) -> Table:
    return table_of(
        run.outcome.left_out,
        ["#Row", "Id", "Why it was left out"],
        lambda row: [text(row.row), short(row.id), short(row.reason, 300)],
        most=_TOP,
        file="left_out.csv",
    )


def settings(run: RunResults) -> Table:
    summary = run.summary
    models = summary.get("fragility") or {}
    demand = summary.get("demand")
    values = {
        "Year": summary.get("year"),
        "Damage models": "; ".join(f"{hazard_words(hazard)}: {model}" for hazard, model in models.items()),
        "Recovery model": summary.get("recovery_model"),
        "Repair crews": summary.get("crews") or "unlimited",
        "Traffic": summary.get("assignment") or "no road network",
        "Trips": demand
        and f"{number(demand['trips_per_day'])} a day"
        + (", generated and not counted" * demand["generated"]),
        "Simulation": f"{summary['realizations']:,} realizations, seed {summary['seed']}, "
        f"correlation {summary['correlation']:g}",
        "Versions": ", ".join(f"{name} {version}" for name, version in summary.get("versions", {}).items()),
    }
    return Table(["Setting", "Value"], [[name, text(value)] for name, value in values.items() if value])
