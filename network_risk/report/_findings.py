"""What a run found, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from network_risk.report._exhibits import Finding, not_modelled
from network_risk.report._run_results import ANNUAL_COSTS, ANNUAL_ROAD_REPAIRS, ROAD_REPAIRS, RunResults
from network_risk.report._words import (
    POLICIES,
    count,
    is_place_name,
    known,
    listed,
    money,
    money_range,
    number,
    or_zero,
    percent,
    place_label,
    points,
    roughly,
    short,
)

_RECOVERED = 0.99
_SHARE_WORTH_SAYING = 0.05
_USERS_UNKNOWN = "the cost to road users is unknown"
_NAMED, _MONTH_DAYS = 3, 30


def key_figures(run: RunResults) -> list[tuple[str, str]]:
    totals, figures = run.scenarios[run.headline], []
    roads = run.roads_assessed(run.headline)
    gap = ", counting bridges only" if not roads else ", where flooding is known" if _road_gap(run) else ""
    for facility, access in list(run.access(run.headline).items())[:1]:
        figures.append(
            (roughly(access["people_cut_off"]), f"people cut off from “{short(facility, 30)}”{gap}")
        )
    if known(totals.get("connected_day_0")):
        figures.append((percent(1 - totals["connected_day_0"]), f"of trips impossible at first{gap}"))
    closed = f"{number(totals['expected_bridges_closed'])} of {totals['assessed'] + totals['dry']:,}"
    unknown = f"; {totals['outside_hazard']:,} more are unknown" if totals["outside_hazard"] else ""
    figures.append((closed, f"bridges expected to close{unknown}"))
    repairs = or_zero(totals["expected_repair_cost"]) + or_zero(totals.get(ROAD_REPAIRS))
    figures.append((money(repairs), "expected repair cost of bridges" + " and roads" * roads))
    if known(totals.get("expected_user_cost")):
        rows = run.rows("bridges", run.headline)
        partly = (rows["expected_user_cost"].isna() & (rows["p_closed"] > 0)).any()
        spread = money_range(totals.get("user_cost_range"))
        label = (
            "cost of detours and lost trips" + ", where known" * bool(partly) + (spread and f" ({spread})")
        )
        figures.append((money(totals["expected_user_cost"]), label))
    return figures


def findings(run: RunResults) -> list[Finding]:
    """People first, then what breaks, then money, then doubts."""
    parts = (
        _people,
        _travel,
        _damage,
        _roads,
        _unknown,
        _user_cost,
        _priorities,
        _annual,
        _repair_order,
        _doubts,
    )
    return [finding for part in parts for finding in part(run)]


def _road_gap(run: RunResults) -> str:
    """The clause that a sentence on travel must carry, so that it hides nothing that was not modelled."""
    if not run.roads_assessed(run.headline):
        return ", counting bridges only: flooding and damage of the roads were not assessed"
    if (unknown_km := or_zero(run.scenarios[run.headline].get("road_km_unknown"))) >= 0.05:
        return f", taking as open {run.units.road_length(unknown_km)} of road whose flooding is unknown"
    return ""


def _people(run: RunResults) -> Iterator[Finding]:
    facilities = list(run.access(run.headline).items())
    if not facilities:
        return
    (facility, access), others = facilities[0], facilities[1:_NAMED]
    people, after = or_zero(access["people_cut_off"]), f"After “{short(run.headline, 80)}”"
    extra = or_zero(access.get("extra_minutes"))
    longer = [f"For those who can reach it, the trip takes {number(extra)} minutes longer."] * (extra >= 0.5)
    if people < 0.5:
        yield Finding(
            f"{after}, everyone could still reach “{short(facility)}”{_road_gap(run)}.", " ".join(longer)
        )
        return
    days = run.days_cut_off(or_zero(access["person_days_cut_off"]) / people)
    lead = (
        f"{after}, about {roughly(people)} of {roughly(access['people'])} people could not reach "
        f"“{short(facility)}”, for {days} day{'s' * (days != '1')} on average{_road_gap(run)}."
    )
    rows = run.rows("access", run.headline)
    still = rows["people_cut_off"][(rows["facility"] == facility) & (rows["day"] == _MONTH_DAYS)]
    month = [f"A month later, {roughly(left)} still could not." for left in still if left >= 0.5]
    rest = [f"{roughly(other['people_cut_off'])} could not reach “{short(name)}”" for name, other in others]
    yield Finding(lead, " ".join([*month, *longer, *([f"At first, {listed(rest)}."] if rest else [])]))


def _roads(run: RunResults) -> Iterator[Finding]:
    totals = run.scenarios[run.headline]
    if run.roads_assessed(run.headline) and or_zero(totals.get("expected_road_km_closed")) >= 0.05:
        yield Finding(
            f"About {run.units.road_length(totals['expected_road_km_closed'])} of road would close.",
            f"Road repairs would cost about {money(totals[ROAD_REPAIRS])}.",
        )


def _user_cost(run: RunResults) -> Iterator[Finding]:
    totals = run.scenarios[run.headline]
    if spread := money_range(totals.get("user_cost_range")):
        detail = f"The study’s own price for a lost trip gives {money(totals['expected_user_cost'])}."
        waiting = run.rows("bridges", run.headline).get("expected_waiting_cost", pd.Series()).sum()
        if waiting >= 0.01 * or_zero(totals["expected_user_cost"]) > 0:
            detail += f" Of that, {money(waiting)} comes from bridges waiting for a crew."
        if (run.summary.get("demand") or {}).get("generated"):
            detail += " The trips themselves were generated, not counted."
        yield Finding(
            f"Detours and lost trips would cost {spread}, depending on what a lost trip is worth.", detail
        )


def _damage(run: RunResults) -> Iterator[Finding]:
    totals, name = run.scenarios[run.headline], short(run.headline, 80)
    covered = count(totals["assessed"] + totals["dry"], "bridge")
    if or_zero(totals["expected_repair_cost"]) < 1 and or_zero(totals["expected_bridges_closed"]) < 0.005:
        yield Finding("No damage is expected", f"to the {covered} that the hazard maps cover.")
        return
    which = f"The costliest scenario, “{name}”," if len(run.scenarios) > 1 else f"The scenario “{name}”"
    closed = totals["expected_bridges_closed"]
    closes = "is unlikely to close any" if closed < 0.25 else f"would close about {number(closed)}"
    repairs = money(totals["expected_repair_cost"])
    reach = "The earthquake shakes" if run.shaken(run.headline) else "The water reaches"
    detail = f"{reach} {totals['assessed']:,} of them. Repairs would cost about {repairs}"
    if or_zero(totals.get("repair_cost_p95")) > or_zero(totals.get("repair_cost_p05")):
        low, high = money(totals["repair_cost_p05"]), money(totals["repair_cost_p95"])
        detail += f", and nine times in ten between {low} and {high}"
    detail += "."
    if (spans := or_zero(totals.get("expected_spans_lost"))) >= 0.5:
        detail += f" About {count(round(spans), 'span')} would be lost."
    if (washouts := run.rows("bridges", run.headline).get("p_washout", pd.Series()).sum()) >= 0.5:
        detail += f" The approaches or fill would wash out at about {count(round(washouts), 'bridge')}."
    if or_zero(totals.get("return_period")) > 1:
        detail += (
            f" An event this large or larger has a 1 in {number(totals['return_period'])} chance each year."
        )
    yield Finding(f"{which} {closes} of the {covered} covered.", detail)


def _unknown(run: RunResults) -> Iterator[Finding]:
    name = max(run.costliest_first, key=lambda scenario: run.scenarios[scenario]["outside_hazard"])
    if outside := run.scenarios[name]["outside_hazard"]:
        same = all(totals["outside_hazard"] == outside for totals in run.scenarios.values())
        yield Finding(
            f"The risk to {count(outside, 'bridge')} is unknown, which does not mean safe.",
            f"The hazard maps{'' if same else f' of “{short(name)}”'} do not cover "
            f"{'it' if outside == 1 else 'them'}. The totals leave out any damage there.",
            caution=True,
        )

    yield from not_modelled(run.summary)


def _travel(run: RunResults) -> Iterator[Finding]:
    connected = run.metric(run.headline, "connected")
    if connected.empty:
        return
    if connected["mean"].min() > 0.9995:
        yield Finding(f"Every trip would still be possible{_road_gap(run)}.", "")
        return
    short_of = connected[connected["mean"] < _RECOVERED]
    last, detail = connected.iloc[-1], ""
    if last["mean"] < _RECOVERED:
        detail = f"After {number(last['day'])} days, {percent(1 - last['mean'])} still would be. "
    elif len(short_of):
        detail = f"The expected share falls below 1% after {count(int(short_of['day'].max()) + 1, 'day')}. "
    if detail and not run.summary.get("crews"):
        detail = detail.removesuffix(". ") + ", with a crew for every bridge. "
    places = run.cut_off(run.headline)
    if len(places) and all(map(is_place_name, places["id"].head(_NAMED))):
        named = (
            f"{place_label(place.id)} ({run.days_cut_off(place.expected_days_isolated)} days)"
            for place in places.head(_NAMED).itertuples()
        )
        detail += f"Cut off longest, on average: {listed(named)}."
    elif len(places):
        likely, of = int((places["p_isolated"] > 0.5).sum()), len(run.rows("isolation", run.headline))
        detail += f"Places more likely than not to be cut off: {likely:,} of {of:,}."
    lost = percent(1 - connected["mean"].iloc[0])
    yield Finding(
        f"Straight afterwards, {lost} of trips would be impossible{_road_gap(run)}.", detail.strip()
    )


def _priorities(run: RunResults) -> Iterator[Finding]:
    if run.groups:
        group = max(run.groups, key=run.annual_cost)
        worst, basis = run.riskiest_bridges(group), f"the bridges’ annual risk from “{short(group)}”"
    else:
        worst, basis = run.worst_bridges(run.headline), "the bridges’ expected loss"
    if len(worst):
        first = (notable if len(notable := run.numbered(worst)) else worst).head(_NAMED)
        share = percent(first["total"].sum() / worst["total"].sum())
        lead = (
            f"{count(len(first), 'bridge')} {'carries' if len(first) == 1 else 'carry'} {share} of {basis}:"
        )
        yield Finding(lead, listed(run.labels[bridge] for bridge in first["id"]) + ".")


def _annual(run: RunResults) -> Iterator[Finding]:
    for group in sorted(run.groups, key=run.annual_cost, reverse=True)[:_NAMED]:
        if run.annual_cost(group) < 1:
            continue
        totals = run.groups[group]
        repair, user = (totals.get(cost) for cost in ANNUAL_COSTS)
        repair = or_zero(repair) + or_zero(totals.get(ANNUAL_ROAD_REPAIRS))
        spread = money_range(totals.get("user_cost_range"))
        users = f"{money(user)}{spread and f' ({spread})'} falls on road users"
        detail = f"Repairs are {money(repair)} of that, and {users if known(user) else _USERS_UNKNOWN}."
        beyond = totals.get("beyond_maps") or {}
        if or_zero(beyond.get("rare")) >= _SHARE_WORTH_SAYING:
            detail += f" Of the total, {percent(beyond['rare'])} comes from events rarer than any mapped."
        if or_zero(beyond.get("frequent")) >= _SHARE_WORTH_SAYING:
            added = percent(beyond["frequent"])
            detail += f" Events milder than any mapped are left out, and could add about {added} to it."
        if len(run.groups[group]["return_periods"]) == 1:
            detail += " With only one return period, that is a lower bound."
        futures = run.outcome.futures[run.outcome.futures["group"] == group]
        if futures["year"].nunique() > 1:
            far = futures.sort_values(["year", "sea_level_rise_m"]).iloc[-1]
            later = sum(or_zero(far.get(cost)) for cost in (*ANNUAL_COSTS, ANNUAL_ROAD_REPAIRS))
            detail += (
                f" By {far['year']:.0f}, with the sea {run.units.height(far['sea_level_rise_m'])} higher, "
                f"it is {money(later)} a year."
            )
        yield Finding(
            f"Averaged over the years, “{short(group)}” costs {money(run.annual_cost(group))} a year.", detail
        )


def _repair_order(run: RunResults) -> Iterator[Finding]:
    policies = run.rows("policies", run.headline).dropna(subset=["gain", "gain_se"])
    better = policies[(policies["gain"] > 2 * policies["gain_se"]) & (policies["gain"] >= 0.001)]
    if len(better):
        best = better.sort_values("gain").iloc[-1]
        yield Finding(
            "A better repair order would speed recovery.",
            f"“{POLICIES.get(best['policy'], best['policy'])}” adds {points(best['gain'])} of resilience "
            f"after “{short(run.headline)}”, with the same crews.",
        )


def _doubts(run: RunResults) -> Iterator[Finding]:
    survey = run.outcome.survey[run.outcome.survey["risk_sd"] >= 1].sort_values("survey_rank")
    if len(survey):
        names = listed(run.labels[bridge] for bridge in survey["id"].head(_NAMED))
        yield Finding("Some answers rest on estimated values.", f"Surveying {names} would firm them up most.")
    inventory = run.outcome.inventory
    if "linked" in inventory:
        unlinked = inventory["id"][inventory["linked"].astype(str) == "False"]
        assessed = run.outcome.bridges["id"][run.outcome.bridges["status"] == "assessed"]
        if exposed := int(unlinked.isin(assessed).sum()):
            yield Finding(
                f"The road network misses {count(exposed, 'exposed bridge')}.",
                "Damage there is counted, but its effect on who is cut off is not.",
                caution=True,
            )
    if warnings := run.summary.get("warnings"):
        lead = f"The run raised {count(len(warnings), 'warning')}."
        yield Finding(lead, "See “What was estimated or left out” before using these figures.", caution=True)
