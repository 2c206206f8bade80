"""Relations that any right answer satisfies, whatever the models. `CONTRIBUTING.md` states them."""

import re

import numpy as np
import pandas as pd
import pytest

import network_risk
from network_risk.assessment.sensitivity import vary_assumptions
from network_risk.report._findings import findings, key_figures
from network_risk.report._run_results import RunResults
from tests.laws.towns import Town, cut_into_more_lines

COSTS = ("repair_cost", "road_repair_cost", "user_cost")
ANNUITY = (1 - 1.07**-50) / 0.07
RETROFITS = {
    "tie-downs": "tie_downs",
    "scour-protection": "scour_protected",
    "column-repair": "columns_repaired",
    "approach-armouring": "approach_armoured",
    "seismic-retrofit": "seismic_retrofit",
}


def scenario_losses(results, name):
    totals = results.summary["scenarios"][name]
    keys = [*(f"expected_{cost}" for cost in COSTS), "expected_bridges_closed", "expected_road_km_closed"]
    losses = {key: totals[key] or 0.0 for key in keys}
    losses["people_cut_off"] = totals["access"]["clinic"]["people_cut_off"]
    losses["person_days_cut_off"] = totals["access"]["clinic"]["person_days_cut_off"]
    bridges = results.bridges[results.bridges["scenario"] == name]
    losses["bridge_days_closed"] = bridges["expected_closure_days"].sum()
    return pd.Series(losses)


def annual_losses(results):
    totals = results.summary["groups"]["all"]
    return pd.Series({cost: totals[f"expected_annual_{cost}"] or 0.0 for cost in COSTS})


def all_losses(results):
    by_scenario = {name: scenario_losses(results, name) for name in results.summary["scenarios"]}
    return pd.concat(by_scenario | {"annual": annual_losses(results)})


def assert_no_worse(milder, worse):
    """The allowance is for sums that are taken in another order, and for losses next to nothing."""
    falls = milder > worse * (1 + 1e-6) + 1e-3
    assert not falls.any(), pd.DataFrame({"milder": milder, "worse": worse})[falls].to_string()


def retrofitted(bridges, measures_by_id):
    bridges = bridges.assign(**dict.fromkeys(RETROFITS.values(), False))
    for bridge, measures in measures_by_id.items():
        for measure in measures.split("; "):
            if measure == "raise-deck":
                bridges.loc[bridges["id"] == bridge, "clearance_m"] += 2.0
            else:
                bridges.loc[bridges["id"] == bridge, RETROFITS[measure]] = True
    return bridges


# More is worse.


def test_more_of_any_hazard_never_lowers_an_events_loss(town):
    event = town.event(100)
    series = {
        "water": [town.event(100, water_m=added_m) for added_m in (-0.8, 0, 0.3, 1, 3, 8)],
        "motion": [town.event(100, motion=factor) for factor in (0.5, 1, 1.5)],
        "shaking": [town.event(100, shaking=factor) for factor in (0.5, 1, 1.5, 3)],
        "scour": [event | {"scour_depth": depth_m} for depth_m in (0, 2, 5)],
        "age": [event | {"year": year} for year in (2026, 2080)],
        "days": [event | {"flood_days": days} for days in (0, 1, 2, 5)],
    }
    if town.hazard == "earthquake":
        del series["water"], series["motion"], series["days"]
    if "earthquake" not in town.hazard:
        del series["shaking"]
    scenarios = [
        {"name": f"{varied} {step}"} | layers
        for varied, events in series.items()
        for step, layers in enumerate(events)
    ]
    results = town.run(scenarios)
    for varied, events in series.items():
        losses = [scenario_losses(results, f"{varied} {step}") for step in range(len(events))]
        assert_no_worse(pd.concat(losses[:-1]).add_prefix(varied), pd.concat(losses[1:]).add_prefix(varied))


def test_a_worse_hazard_curve_never_lowers_the_annual_risk(town, baseline):
    worse = town.run(town.curve(water_m=0.2, shaking=1.2))
    assert annual_losses(baseline).sum() > 0
    assert_no_worse(annual_losses(baseline), annual_losses(worse))


def test_protection_never_raises_the_total(town, baseline):
    def totals(results):
        losses = all_losses(results)
        return losses[losses.index.get_level_values(1).str.endswith("cost")].groupby(level=0).sum()

    random = np.random.default_rng(town.seed)
    crews = town.study([]).recovery
    protections = []
    if town.damaged != "roads":
        work = {random.choice(["A", "B", "C"]): "raise-deck", "long": random.choice(list(RETROFITS))}
        protections.append({"bridges": retrofitted(town.bridges, work)})
    if town.damaged != "bridges":
        protections.append(
            {"roads": town.roads.assign(elevation_m=np.where(town.roads.index % 2, 3.5, np.nan))}
        )
    if crews.crews or crews.road_crews:
        more = {pool: count + 1 for pool in ("crews", "road_crews") if (count := getattr(crews, pool))}
        protections.append({"recovery": more})
    for protection in protections:
        assert_no_worse(totals(town.run(town.curve(), **protection)), totals(baseline))


# No cliffs.


def test_a_centimetre_of_water_moves_no_mean_by_a_twentieth_of_its_range(town):
    if town.hazard == "earthquake":
        pytest.skip("this town has no water")

    def means_at(added_m, realizations=200):
        # Without days under water, no depth closes a road or a deck outright.
        scenarios = [{"name": f"{m:.2f}"} | town.event(100, water_m=m) | {"flood_days": 0} for m in added_m]
        results = town.run(scenarios, recovery={"crews": None}, simulation={"realizations": realizations})
        means = pd.DataFrame([scenario_losses(results, scenario["name"]) for scenario in scenarios])
        days = results.bridges.pivot(index="scenario", columns="id", values="expected_closure_days")
        return means.join(days.loc[[scenario["name"] for scenario in scenarios]].reset_index(drop=True))

    coarse_m = np.arange(-3.0, 6.01, 0.25)
    coarse = means_at(coarse_m)
    spread = (coarse.max() - coarse.min()).clip(lower=1e-3)
    steepest = (coarse.diff().abs() / spread).max(axis=1).idxmax()
    fine_m = np.linspace(coarse_m[steepest - 1], coarse_m[steepest], 26)
    steps = (means_at(fine_m).diff().abs() / spread).max()
    if steps.max() > 1 / 20:
        # A small sample climbs a steep slope in jumps. A cliff is still there in a study's usual sample.
        steps = (means_at(fine_m, realizations=1000).diff().abs() / spread).max()
    assert steps.max() <= 1 / 20, steps.to_string()


# The drawing does not matter.


@pytest.mark.parametrize("redrawn", ["cut", "reordered and projected"])
def test_the_drawing_does_not_matter(town, baseline, redrawn):
    random = np.random.default_rng(town.seed)
    if redrawn == "cut":
        other = town.run(town.curve(), roads=cut_into_more_lines(town.roads, random))
    else:
        roads = town.roads.sample(frac=1, random_state=random).drop(columns="id").to_crs(4326)
        other = town.run(town.curve(), roads=roads, bridges=town.bridges[::-1])
    expected = all_losses(baseline)
    # A loss that is a trifle beside the rarest event's rests on a few metres of road at the water's edge.
    rarest = expected["500"].reindex(expected.index.get_level_values(1)).fillna(0).to_numpy()
    differs = (all_losses(other) - expected).abs() > 0.02 * expected + 1e-4 * rarest + 1e-6
    assert not differs.any(), pd.DataFrame({"drawn": expected, "redrawn": all_losses(other)})[differs]


def test_cutting_a_short_road_at_the_edge_of_its_damage_does_not_matter(tmp_path):
    """Read every 20 m, this town's few hundred metres of damaged road would differ by 3%."""
    town = Town(tmp_path, 62)
    event = [{"name": "10"} | town.event(10)]
    cut = cut_into_more_lines(town.roads, np.random.default_rng(town.seed))
    drawn, redrawn = (
        town.run(event, roads=roads).roads["expected_repair_cost"].sum() for roads in (None, cut)
    )
    assert redrawn == pytest.approx(drawn, rel=0.02)


# The maps chosen do not matter.


def test_one_event_at_two_return_periods_costs_its_loss_over_the_shorter(town):
    event = town.event(200)
    results = town.run([{"name": f"{T}", "group": "all", "return_period": T} | event for T in (20, 500)])
    loss = scenario_losses(results, "20")[[f"expected_{cost}" for cost in COSTS]]
    assert loss.sum() > 0
    assert annual_losses(results).tolist() == pytest.approx((loss / 20).tolist(), rel=1e-6, abs=1e-6)


def test_three_maps_give_the_risk_of_many(town, baseline):
    many = town.run(town.curve(np.geomspace(10, 500, 41)), costs={"integration": "trapezoid"})
    expected = annual_losses(many)
    assert annual_losses(baseline).tolist() == pytest.approx(expected.tolist(), rel=0.15, abs=1e-3)


# The commands agree.


def test_the_survey_has_each_bridges_annual_risk(baseline):
    risk = baseline.risk.set_index("id").filter(like="expected_annual_")
    with_a_free_crew = (
        risk.iloc[:, 0] + risk["expected_annual_user_cost"] - risk["expected_annual_waiting_cost"]
    )
    surveyed = baseline.survey.set_index("id")["risk"].reindex(risk.index, fill_value=0.0)
    assert surveyed.tolist() == pytest.approx(with_a_free_crew.tolist(), rel=1e-6, abs=1e-6)


def test_sensitivity_starts_from_the_annual_risk(town, baseline):
    ranges = dict.fromkeys(network_risk.decisions.SensitivitySettings.model_fields, ())
    study = town.study(town.curve(), sensitivity=ranges, retrofit={"measures": ["tie-downs"]})
    found = vary_assumptions(study, workers=1).summary["annual_loss"]
    assert found == pytest.approx(annual_losses(baseline).sum())


def test_a_benefit_is_the_fall_in_risk_when_the_study_is_run_again(town, baseline):
    study = town.study(town.curve(), retrofit={"least_benefit_cost_ratio": 0.2, "search_effort": 0.1})
    found = network_risk.plan_retrofit(study, budget=2e6)
    before = annual_losses(baseline).sum()
    assert found.summary["risk_before"] == pytest.approx(before)
    if town.damaged == "roads":
        assert found.plan.empty
        return

    def fall(measures_by_id):
        again = town.run(town.curve(), bridges=retrofitted(town.bridges, measures_by_id))
        return ANNUITY * (before - annual_losses(again).sum())

    if len(found.plan):
        expected = fall(found.plan.set_index("id")["measures"])
        assert found.summary["benefit"] == pytest.approx(
            expected, rel=0.1, abs=2 * found.summary["benefit_se"]
        )
    on_the_roads = found.measures.query("id != 'long' and benefit > 1")
    for measure in on_the_roads.sample(min(len(on_the_roads), 1), random_state=town.seed).itertuples():
        expected = fall({measure.id: measure.measure})
        assert measure.benefit == pytest.approx(expected, rel=0.1, abs=2 * measure.benefit_se)
        only = study.with_changes({"retrofit": {"measures": [measure.measure]}})
        alone = network_risk.plan_retrofit(only, budget=0).measures.set_index("id")["benefit"]
        assert alone[measure.id] == pytest.approx(measure.benefit, rel=1e-6)


# The words are the numbers.

MONEY = r"(\$[\d.]+[kMB]?)"
NUMBER = r"(<0\.1|[\d,.]*\d)"
PERCENT = r"([<>]?\d+%)"


def assert_says(text, pattern, *expected, needed=True):
    """Each figure that the pattern captures must equal its value, to the digits shown."""
    found = re.search(pattern, text)
    assert found or not needed, f"{pattern} is not in: {text}"
    for words, value in zip(found.groups(), expected, strict=True) if found else ():
        unit = {"k": 1e3, "M": 1e6, "B": 1e9, "%": 0.01}.get(words[-1], 1)
        digits = words.strip("$<>kMB%").replace(",", "")
        last_digit = 10.0 ** -len(digits.partition(".")[2]) * (2 if words[0] in "<>" else 1)
        assert float(digits) * unit == pytest.approx(value, rel=0.005, abs=0.51 * last_digit * unit), pattern


def test_each_figure_in_the_findings_equals_its_table(baseline):
    run = RunResults(baseline)
    text = " ".join(f"{finding.lead} {finding.detail}" for finding in findings(run))
    tiles = " | ".join(f"{figure} {label}" for figure, label in key_figures(run))
    bridges, roads, access, curves = (
        table[table["scenario"] == run.headline]
        for table in (baseline.bridges, baseline.roads, baseline.access, baseline.recovery)
    )
    bridge_repair = bridges["expected_repair_cost"].sum()
    road_repair = roads["expected_repair_cost"].sum()
    user_cost = bridges["expected_user_cost"].sum() + roads["expected_user_cost"].sum()
    cut_off = access["people_cut_off"].to_numpy()
    lost_trips = 1 - curves.query("metric == 'connected' and day == 0")["mean"].item()

    assert_says(tiles, f"{MONEY} expected repair cost", bridge_repair + road_repair)
    assert_says(tiles, f"{MONEY} cost of detours", user_cost)
    assert_says(tiles, f"{NUMBER} of \\d+ bridges expected to close", bridges["p_closed"].sum())
    assert_says(tiles, f"{PERCENT} of trips impossible", lost_trips)
    assert_says(text, f"Repairs would cost about {MONEY}", bridge_repair, needed=bridge_repair >= 1)
    assert_says(text, f"Road repairs would cost about {MONEY}", road_repair, needed=False)
    if cut_off[0] >= 0.5:
        days = cut_off[:-1].sum() / cut_off[0]
        assert_says(
            text, f"about {NUMBER} of [\\d,]+ people could not reach “clinic”, for {NUMBER}", cut_off[0], days
        )

    repair, road_repair, user = annual_losses(baseline)
    assert repair == pytest.approx(baseline.risk["expected_annual_repair_cost"].sum())
    assert_says(text, f"“all” costs {MONEY} a year", repair + road_repair + user)
    assert_says(text, f"Repairs are {MONEY} of that, and {MONEY}", repair + road_repair, user)


def test_events_that_the_total_leaves_out_are_not_called_a_part_of_it(town):
    results = town.run(town.curve((300, 500)))
    text = " ".join(finding.detail for finding in findings(RunResults(results)))
    beyond = results.summary["groups"]["all"]["beyond_maps"]
    rarest = scenario_losses(results, "500")[[f"expected_{cost}" for cost in COSTS]].sum()
    assert_says(text, f"{PERCENT} comes from events rarer", rarest / 500 / annual_losses(results).sum())
    assert_says(text, f"left out, and could add about {PERCENT}", beyond["frequent"])
    assert "comes from events milder" not in text
