import pandas as pd
import pytest

import network_risk
from network_risk.assessment.sensitivity import vary_assumptions
from network_risk.decisions import SensitivitySettings
from tests.builders import cli, small_study

STORM = "surge_elevation = {}\nwave_height = 1.0"
SAMPLE = "[simulation]\nrealizations = 100\n"
CHEAP = '[retrofit]\nmeasures = ["raise-deck"]\nraise_deck_cost_share = 0.02\nleast_cost = 0\n'


def annual_loss(study):
    (group,) = network_risk.assess(study).summary["groups"].values()
    return sum(group[f"expected_annual_{part}_cost"] for part in ("repair", "road_repair", "user"))


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("varied"), STORM.format(3.0), SAMPLE + CHEAP)
    finished = cli("sensitivity", study, "-o", study.with_name("out"))
    assert finished.returncode == 0, finished.stderr
    return network_risk.load_study(study), study.with_name("out")


@pytest.mark.parametrize(
    ("row", "changes"),
    [
        (("baseline", ""), {}),
        (("lost trip (hours)", "24"), {"costs": {"lost_trip_hours": 24}}),
        (("surge damage model", "opensees"), {"fragility": {"surge": "opensees"}}),
        (("repair times (times)", "2"), {"recovery": {"repair_time_factor": 2}}),
        (("temporary crossings", "false"), {"recovery": {"temporary_crossings": False}}),
        (("washout", "none"), {"fragility": {"washout": "none"}}),
        (("water level error (m)", "0.3"), {"scenarios": {"storm": {"surge_elevation": 3.3}}}),
    ],
)
def test_each_row_is_the_loss_of_a_whole_run_with_that_change(varied, row, changes):
    study, folder = varied
    table = pd.read_csv(folder / "sensitivity.csv", dtype={"value": str}).fillna({"value": ""})
    assert list(table) == ["assumption", "value", "annual_loss", "top_kept"]
    found = table.set_index(["assumption", "value"])["annual_loss"][row]
    assert found == pytest.approx(annual_loss(study.with_changes(changes)))


def test_a_price_changes_its_own_part_alone(varied):
    study, folder = varied
    losses = pd.read_csv(folder / "sensitivity.csv", dtype={"value": str}).set_index(["assumption", "value"])
    dearer_time = study.with_changes({"costs": {"value_of_time_per_hour": 1.3 * 21.10}})
    assert losses["annual_loss"]["value of time (times)", "1.3"] == pytest.approx(annual_loss(dearer_time))
    (group,) = network_risk.assess(study).summary["groups"].values()
    doubled = 2 * annual_loss(study) - group["expected_annual_user_cost"]
    assert losses["annual_loss"]["repair prices (times)", "2"] == pytest.approx(doubled)


def test_cheaper_repairs_do_not_make_a_retrofit_cheaper(tmp_path):
    """With no users, a measure saves only repairs, so it cannot pay once they are all but free."""
    ranges = dict.fromkeys(SensitivitySettings.model_fields, ()) | {"repair_price_factor": [0.01]}
    study = network_risk.load_study(small_study(tmp_path, STORM.format(3.0), SAMPLE + CHEAP))
    study = study.with_changes({"roads": None, "demand": None, "sensitivity": ranges})
    retrofits = vary_assumptions(study).retrofits
    assert len(retrofits) and not retrofits["always_pays"].any()
    assert retrofits["least_benefit"].tolist() == pytest.approx((0.01 * retrofits["benefit"]).tolist())


def test_what_holds_under_every_assumption(varied):
    study, folder = varied
    losses, bridges, retrofits = (
        pd.read_csv(folder / f"{name}.csv") for name in ("sensitivity", "bridges", "retrofits")
    )
    assert (bridges["best_rank"] <= bridges["rank"]).all() and (
        bridges["rank"] <= bridges["worst_rank"]
    ).all()
    assert bridges["always_top"].sum() == losses["top_kept"].min() <= losses["top_kept"][0] == 1
    alone = network_risk.plan_retrofit(study, budget=0).measures.query("benefit >= cost")
    assert retrofits["benefit"].tolist() == pytest.approx(alone["benefit"].tolist()) != []
    assert (retrofits["least_benefit"] < retrofits["benefit"]).all()
    assert not retrofits["always_pays"][retrofits["least_benefit"] < retrofits["cost"]].any()
    assert not retrofits["always_pays"][retrofits["benefit"] < 2 * retrofits["cost"]].any()
    assert (folder / "sensitivity.html").is_file()


def test_a_run_gives_the_range_of_user_cost_that_whole_runs_would(tmp_path):
    study = network_risk.load_study(small_study(tmp_path, STORM.format(3.0), SAMPLE))
    runs = [
        network_risk.assess(study.with_changes({"costs": {"lost_trip_hours": hours}})).summary["groups"][
            "surge"
        ]
        for hours in (2, 0.5, 24)
    ]
    assert runs[0]["user_cost_range"] == pytest.approx(
        [run["expected_annual_user_cost"] for run in runs[1:]], rel=0.01
    )
