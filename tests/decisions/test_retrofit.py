from itertools import combinations

import pandas as pd
import pytest

import network_risk
from network_risk.report._words import money
from tests.builders import small_study

RAISE_ONLY = '[retrofit]\nmeasures = ["raise-deck"]\nraise_deck_m = 8\nleast_benefit_cost_ratio = 0\n'
SAMPLE = "[simulation]\nrealizations = 200\n"
BRIDGES_ONLY = 'damage = "none"\n[recovery]\nmodel = "hazus"\n'  # it continues [roads]
ANNUITY = (1 - 1.07**-50) / 0.07


def annual_risk(path, raised):
    """By a whole run on an inventory with those decks raised: the route that the planner does not take."""
    table = pd.read_csv(path.with_name("bridges.csv"), dtype={"id": str})
    table.assign(clearance_m=table["clearance_m"] + 8 * table["id"].isin(raised)).to_csv(
        path.with_name("raised.csv"), index=False
    )
    changed = path.with_name("raised.toml")
    changed.write_text(path.read_text().replace("bridges.csv", "raised.csv"))
    risk = network_risk.assess(network_risk.load_study(changed)).risk
    return risk["expected_annual_repair_cost"].sum() + risk["expected_annual_user_cost"].sum()


@pytest.fixture(scope="module")
def doomed_route(tmp_path_factory):
    """Every bridge is all but certain to fall, so fixing one of the two in series gains little."""
    path = small_study(
        tmp_path_factory.mktemp("route"),
        "surge_elevation = 5.0\nwave_height = 2.0",
        BRIDGES_ONLY + RAISE_ONLY + SAMPLE,
    )
    costs = {"001": 4e5, "002": 8e5, "003": 12e5}
    plans = [plan for size in range(4) for plan in combinations(costs, size)]
    return path, {plan: (sum(costs[name] for name in plan), annual_risk(path, plan)) for plan in plans}


@pytest.mark.parametrize("budget", [0, 3e5, 4e5, 12e5, 16e5, 1e7])
def test_the_plan_is_the_best_that_whole_runs_find(doomed_route, budget):
    path, plans = doomed_route
    found = network_risk.plan_retrofit(network_risk.load_study(path), budget=budget)
    cost, risk = plans[tuple(sorted(found.plan["id"]))]
    assert found.summary["cost"] == pytest.approx(cost)
    assert cost <= budget
    assert found.summary["risk_after"] == pytest.approx(risk, rel=1e-9, abs=1e-6)
    assert risk == min(risk for cost, risk in plans.values() if cost <= budget)
    assert found.summary["benefit"] == pytest.approx(ANNUITY * (plans[()][1] - risk))
    assert (found.budget_curve["cost"] <= found.budget_curve["budget"]).all()
    assert found.budget_curve["risk"].is_monotonic_decreasing


def test_two_in_series_are_worth_more_together_than_apart(doomed_route):
    path, plans = doomed_route
    found = network_risk.plan_retrofit(network_risk.load_study(path), budget=12e5)
    alone = found.measures.set_index("id")["benefit"]
    assert sorted(found.plan["id"]) == ["001", "002"]
    assert found.summary["benefit"] > 1.5 * (alone["001"] + alone["002"])
    assert alone["002"] == pytest.approx(ANNUITY * (plans[()][1] - plans[("002",)][1]), rel=0.1)


def test_measures_that_the_model_cannot_see_are_reported(tmp_path):
    study = network_risk.load_study(small_study(tmp_path, "tsunami_depth = 4.0", SAMPLE))
    found = network_risk.plan_retrofit(study, budget=1e7)
    assert found.plan.empty
    assert "change nothing" in found.summary["warnings"][-1]


def test_two_views_of_one_storm_are_not_added_up(tmp_path):
    def risk(groups, top=""):
        storm = "return_period = 100\nsurge_elevation = 3\nwave_height = 1\n"
        text = "".join(f'[[scenarios]]\nname = "{n}"\n{group}\n{storm}' for n, group in enumerate(groups))
        path = small_study(tmp_path, text, SAMPLE)
        path.write_text(top + path.read_text())
        return network_risk.plan_retrofit(network_risk.load_study(path), budget=0).summary["risk_before"]

    both = 'group = "a"', 'group = "b"'
    with pytest.warns(network_risk.DataWarning, match="count only a"):
        assert risk(both) == risk(both[:1]) == pytest.approx(risk(both, 'counted_groups = ["a", "b"]\n') / 2)
    with pytest.raises(network_risk.InputError, match="return periods repeat"):
        risk(["", ""])


def test_every_measure_gains_through_the_default_library(tmp_path):
    storm = "surge_elevation = 3.0\nwave_height = 1.2\nscour_depth = 5"
    study = network_risk.load_study(small_study(tmp_path, storm, SAMPLE, models=""))
    benefit = network_risk.plan_retrofit(study, budget=0).measures.groupby("measure")["benefit"].max()
    assert sorted(benefit.index[benefit > 0]) == [
        "approach-armouring",
        "column-repair",
        "raise-deck",
        "scour-protection",
        "tie-downs",
    ]


def test_the_benefit_is_the_fall_in_present_value_over_the_futures_and_between_the_maps(tmp_path):
    storms = "".join(
        f'[[scenarios]]\nname = "{period}"\nreturn_period = {period}\n'
        f"surge_elevation = {level}\nwave_height = 1\n"
        for period, level in ((10, 1.0), (100, 2.5), (500, 3.5))
    )
    future = "[[futures]]\nyear = 2046\nsea_level_rise_m = 0.6\n[simulation]\nrealizations = 1000\n"
    study = network_risk.load_study(small_study(tmp_path, storms, RAISE_ONLY + future))
    found = network_risk.plan_retrofit(study, budget=12e5)
    table = pd.read_csv(tmp_path / "bridges.csv", dtype={"id": str})
    raised = table.assign(clearance_m=table["clearance_m"] + 8 * table["id"].isin(found.plan["id"]))
    before, after = (
        network_risk.assess(study, bridges=one).summary["groups"]["surge"]["present_value"]
        for one in (table, raised)
    )
    assert found.summary["benefit"] == pytest.approx(before["projected"] - after["projected"], rel=0.1)
    assert found.summary["benefit"] > 1.25 * (before["constant"] - after["constant"])


def test_the_page_says_how_much_of_the_expected_losses_is_the_roads(tmp_path):
    study = network_risk.load_study(small_study(tmp_path, "surge_depth = 3.0\nwave_height = 1", SAMPLE))
    results = network_risk.assess(study)
    roads = results.roads[["expected_repair_cost", "expected_user_cost"]].to_numpy().sum() / 100
    bridges = results.risk[["expected_annual_repair_cost", "expected_annual_user_cost"]].to_numpy().sum()
    found = network_risk.plan_retrofit(study, budget=1e6)
    assert [found.summary["risk_before"], found.summary["road_risk"]] == pytest.approx(
        [bridges + roads, roads]
    )
    found.write(tmp_path / "plan")
    page = (tmp_path / "plan" / "retrofit.html").read_text(encoding="utf-8")
    assert f"That includes {money(roads)} from flooded or broken roads" in page
