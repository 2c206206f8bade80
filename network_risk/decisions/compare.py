"""Differences between runs or scenarios, and whether they exceed the sampling error."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk._core.notices import some, warn
from network_risk._core.outcomes import Comparison, Outcome
from network_risk._core.settings import suggest
from network_risk.decisions.hazard_curves import annual_weights
from network_risk.decisions.releases import warn_if_releases_differ
from network_risk.errors import InputError
from network_risk.recovery.policies import standard_error

# Each total's column in `realizations`, or None when it is computed and has no sampling error.
_SAMPLED_AS = {
    "expected_bridges_closed": None,
    "expected_repair_cost": None,
    "expected_road_repair_cost": None,
    "expected_road_km_closed": None,
    "expected_user_cost": "user_cost",
    "connected_day_0": "connected_day_0",
    "resilience": "resilience",
}
# Access is kept only as means, so it takes the relative error of the total that varies most like it.
_ACCESS_SAMPLED_LIKE = {"people_cut_off": "connected_day_0", "person_days_cut_off": "resilience"}
_ANNUAL_TOTALS = (
    "expected_annual_repair_cost",
    "expected_annual_road_repair_cost",
    "expected_annual_user_cost",
)
# What else may differ between two runs, by its key in the summary.
_SETTINGS = {
    "economics": "economics",
    "assignment": "assignment",
    "demand": "demand",
    "not_modelled": "parts left out",
}
_REAL_STANDARD_ERRORS = 2.0
_ROUNDING = 1e-9
_RANK_COLUMNS = ["case", "group", "id", "name", "baseline_rank", "rank", "rank_change", "annual_cost_change"]


class _Side(NamedTuple):
    """One side of a comparison: a run, and one of its scenarios."""

    run: Outcome
    scenario: str

    @property
    def totals(self) -> dict[str, Any]:
        return self.run.summary["scenarios"][self.scenario]

    @property
    def bridges(self) -> pd.DataFrame:
        return pd.DataFrame(self.run.bridges[self.run.bridges["scenario"] == self.scenario])

    def samples(self, column: str) -> Floats:
        table = self.run.realizations
        return table.loc[table["scenario"] == self.scenario, column].to_numpy(float)


def compare_runs(runs: Mapping[str, Outcome]) -> Comparison:
    """Set each of the `runs`, which are given by their labels, against the first."""
    baseline, *cases = runs
    base = runs[baseline]
    totals = []
    bridges = []
    ranks = []
    for case in cases:
        run = runs[case]
        warn_if_releases_differ(base.summary, run.summary, (baseline, case))
        _warn_if_unlike(base, run, case)
        for before, after in _matched_scenarios(base, run, case):
            totals += [row | {"case": case} for row in _scenario_totals(before, after)]
            bridges.append(_bridge_changes(before, after, f"{case}, {after.scenario}").assign(case=case))
        for group in (group for group in base.summary["groups"] if group in run.summary["groups"]):
            totals += [row | {"case": case} for row in _annual_totals(base, run, group)]
            ranks.append(_rank_changes(base, run, group).assign(case=case))
    recovery = pd.concat([run.recovery.assign(case=case) for case, run in runs.items()])
    return _assemble(_summary(list(runs.values()), baseline, cases), totals, bridges, ranks, recovery)


def compare_scenarios(run: Outcome, *, baseline: str | None = None) -> Comparison:
    """Set each scenario of one `run` against the one named `baseline`, or else against the first."""
    names = list(run.summary["scenarios"])
    if len(names) < 2:
        raise InputError("the run has one scenario", fix="Give a second run to compare it with")
    baseline = names[0] if baseline is None else baseline
    if baseline not in names:
        raise InputError(
            f"there is no scenario {baseline!r}", place="--baseline", fix=suggest(baseline, names)
        )
    cases = [name for name in names if name != baseline]
    before = _Side(run, baseline)
    totals = [row | {"case": case} for case in cases for row in _scenario_totals(before, _Side(run, case))]
    bridges = [_bridge_changes(before, _Side(run, case), case).assign(case=case) for case in cases]
    recovery = run.recovery.assign(case=run.recovery["scenario"])
    return _assemble(_summary([run], baseline, cases), totals, bridges, [], recovery)


def _summary(runs: list[Outcome], baseline: str, cases: list[str]) -> dict[str, Any]:
    return {
        "baseline": baseline,
        "cases": cases,
        "synthetic": any(run.summary["synthetic"] for run in runs),
        "units": runs[0].summary.get("units", "metric"),
    }


def _assemble(
    summary: dict[str, Any],
    totals: list[dict[str, Any]],
    bridges: list[pd.DataFrame],
    ranks: list[pd.DataFrame],
    recovery: pd.DataFrame,
) -> Comparison:
    ranked = pd.concat(ranks)[_RANK_COLUMNS] if ranks else pd.DataFrame(columns=_RANK_COLUMNS)
    tables = pd.DataFrame(totals), pd.concat(bridges), ranked, recovery
    case_first = (table[["case", *table.columns.drop("case")]].reset_index(drop=True) for table in tables)
    return Comparison(summary, *case_first)


def _matched_scenarios(base: Outcome, run: Outcome, case: str) -> list[tuple[_Side, _Side]]:
    before = list(base.summary["scenarios"])
    after = list(run.summary["scenarios"])
    if len(before) == len(after) == 1:
        return [(_Side(base, before[0]), _Side(run, after[0]))]
    shared = [name for name in before if name in after]
    if not shared:
        raise InputError(
            "no scenario has the name of one in the first run",
            path=case,
            fix="Give matching scenarios the same name",
        )
    if unmatched := sorted(set(before) ^ set(after)):
        warn(f"{case}: these scenarios are in one run only, and are not compared: {some(unmatched)}.")
    return [(_Side(base, name), _Side(run, name)) for name in shared]


def _warn_if_unlike(base: Outcome, run: Outcome, case: str) -> None:
    if base.summary["horizon_days"] != run.summary["horizon_days"]:
        warn(f"{case} has another horizon than the baseline, which alone changes resilience and user cost.")
    unlike = [words for key, words in _SETTINGS.items() if base.summary.get(key) != run.summary.get(key)]
    if unlike:
        warn(
            f"{case} differs from the baseline in its {' and '.join(unlike)}, not only in hazard or bridges."
        )
    for group, theirs in run.summary["groups"].items():
        if base.summary["groups"].get(group, theirs)["return_periods"] != theirs["return_periods"]:
            warn(f"{case} has other return periods in {group}, which alone changes annual risk.")
    if different := sorted(set(base.inventory["id"]) ^ set(run.inventory["id"])):
        warn(f"{case}: totals include bridges that are in one run only: {some(different)}.")
    if not _paired(base, run):
        warn(f"{case} has another seed or sample size than the baseline, so noise hides small changes.")


def _warn_if_cover_differs(before: pd.DataFrame, after: pd.DataFrame, case: str) -> None:
    if (differs := before["p_closed"].isna() != after["p_closed"].isna()).any():
        warn(
            f"{case}: {differs.sum():,} bridge(s) are outside the hazard maps on one side only, so the "
            f"totals differ for that reason alone: {some(before.index[differs])}."
        )


def _paired(base: Outcome, run: Outcome) -> bool:
    return all(base.summary[key] == run.summary[key] for key in ("seed", "realizations"))


def _change_error(before: Floats, after: Floats, paired: bool) -> float:
    if paired:
        return standard_error(after - before)
    return float(np.hypot(standard_error(before), standard_error(after)))


def _relative_error(base: _Side, case: _Side, column: str) -> float:
    """The error of the change in a share, over the larger of the two shortfalls from 1."""
    before = 1 - base.samples(column)
    after = 1 - case.samples(column)
    shortfall = max(before.mean(), after.mean())
    return _change_error(before, after, _paired(base.run, case.run)) / shortfall if shortfall > 0 else 0.0


def _row(scenario: str, quantity: str, before: float, after: float, error: float) -> dict[str, Any]:
    change = after - before
    return {
        "scenario": scenario,
        "quantity": quantity,
        "baseline": before,
        "value": after,
        "change": change,
        "change_se": error,
        "real": bool(abs(change) > _REAL_STANDARD_ERRORS * error + _ROUNDING * abs(before)),
    }


def _scenario_totals(base: _Side, case: _Side) -> list[dict[str, Any]]:
    rows = []
    paired = _paired(base.run, case.run)
    for quantity, column in _SAMPLED_AS.items():
        before = base.totals.get(quantity)
        after = case.totals.get(quantity)
        if before is not None and after is not None:
            error = _change_error(base.samples(column), case.samples(column), paired) if column else 0.0
            rows.append(_row(case.scenario, quantity, before, after, error))
    access_before = base.totals.get("access") or {}
    access_after = case.totals.get("access") or {}
    for facility in (name for name in access_before if name in access_after):
        for quantity, column in _ACCESS_SAMPLED_LIKE.items():
            before = access_before[facility][quantity]
            after = access_after[facility][quantity]
            error = _relative_error(base, case, column) * max(before, after)
            rows.append(_row(case.scenario, f"{quantity}: {facility}", before, after, error))
    return rows


def _annual_samples(run: Outcome, group: str) -> Floats:
    """The annual user cost in each realization, as the group's scenarios suggest it."""
    periods = {
        name: totals["return_period"]
        for name, totals in run.summary["scenarios"].items()
        if totals["group"] == group and totals["return_period"]
    }
    samples = np.array(
        [_Side(run, name).samples("user_cost") for name in sorted(periods, key=periods.__getitem__)]
    )
    weights = run.summary["groups"][group].get("user_cost_weights")  # version 1 has the trapezoid's
    return (weights or annual_weights(sorted(periods.values()))) @ samples


def _annual_totals(base: Outcome, run: Outcome, group: str) -> list[dict[str, Any]]:
    before = base.summary["groups"][group]
    after = run.summary["groups"][group]
    user_error = _change_error(_annual_samples(base, group), _annual_samples(run, group), _paired(base, run))
    errors = {"expected_annual_user_cost": user_error}
    return [
        _row(group, quantity, before[quantity], after[quantity], errors.get(quantity, 0.0))
        for quantity in _ANNUAL_TOTALS
        if before.get(quantity) is not None and after.get(quantity) is not None
    ]


def _aligned(before: pd.DataFrame, after: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the bridges that both tables have, indexed by id."""
    shared = pd.Index(before["id"]).intersection(pd.Index(after["id"]), sort=False)
    return before.set_index("id").loc[shared], after.set_index("id").loc[shared]


def _rank_columns(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, pd.Series]:
    old = before["rank"].astype("Int64")
    new = after["rank"].astype("Int64")
    return {"baseline_rank": old, "rank": new, "rank_change": old - new}


def _bridge_changes(base: _Side, case: _Side, label: str) -> pd.DataFrame:
    before, after = _aligned(base.bridges, case.bridges)
    _warn_if_cover_differs(before, after, label)
    changes = after[["scenario", "name", "lon", "lat"]].assign(
        baseline_p_closed=before["p_closed"],
        p_closed=after["p_closed"],
        p_closed_change=after["p_closed"] - before["p_closed"],
        repair_cost_change=after["expected_repair_cost"] - before["expected_repair_cost"],
        **_rank_columns(before, after),
    )
    return changes.reset_index()[["scenario", "id", *changes.columns[1:]]]


def _rank_changes(base: Outcome, run: Outcome, group: str) -> pd.DataFrame:
    def annual_cost(risk: pd.DataFrame) -> pd.Series:
        return risk["expected_annual_repair_cost"] + risk["expected_annual_user_cost"].fillna(0)

    before, after = _aligned(base.risk[base.risk["group"] == group], run.risk[run.risk["group"] == group])
    changes = after[["group"]].assign(
        name=run.inventory.set_index("id")["name"].reindex(after.index),
        **_rank_columns(before, after),
        annual_cost_change=annual_cost(after) - annual_cost(before),
    )
    return changes.reset_index()
