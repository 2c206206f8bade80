"""What release 0.2 stored: a study with roads, people and an earthquake, its libraries, and its results."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import network_risk
from network_risk.inventory import complete_inventory, read_inventory
from tests.builders import cli

VERSION_2 = Path(__file__).with_name("version-2")
DRAWS = "shaking has random numbers of its own, and those of a stretch of road follow its place"
SHARES = "one estimator shares out the user cost, and shallow water delays traffic piece by piece"
BETWEEN = "the events between the maps are simulated"
ROAD_HAZARD = "a road is assessed in each event between the maps, where its loss was interpolated"
STATIONS = "a few roads are read more finely, so that how they are cut into lines does not matter"
# The stored numbers that corrections have moved, and why. Every other number of these tables is pinned.
MOVED = {
    "bridges": {
        "expected_user_cost": SHARES,
        "expected_closure_days": DRAWS,
        "expected_wait_days": DRAWS,
        "resilience": DRAWS,
        "expected_waiting_cost": DRAWS,
    },
    "roads": {"expected_user_cost": SHARES, "expected_repair_cost": STATIONS},
    "risk": {"expected_annual_user_cost": BETWEEN, "expected_annual_waiting_cost": BETWEEN},
    "futures": {"expected_annual_user_cost": BETWEEN, "expected_annual_road_repair_cost": ROAD_HAZARD},
    "survey": {"risk": BETWEEN, "risk_sd": BETWEEN, "p_top": BETWEEN},
    "inventory": {},
    "curves": {},
    "criticality": {},
}


@pytest.fixture(scope="module")
def stored():
    return network_risk.read_results(VERSION_2 / "results")


@pytest.fixture(scope="module")
def again():
    return network_risk.assess(VERSION_2 / "study.toml")


def test_the_result_folder_opens_whole(stored):
    for path in (VERSION_2 / "results").glob("*.csv"):
        written = pd.read_csv(path, dtype={"id": str})
        read = getattr(stored, path.stem)
        assert set(written.columns) <= set(read.columns)
        assert len(read) == len(written)
        for column in written.select_dtypes("number").dropna(axis=1, how="all"):
            assert read[column].to_numpy(float) == pytest.approx(written[column].to_numpy(), nan_ok=True)
    assert stored.roads.geometry.notna().all()
    assert stored.bridges["name"][1] == "=Synthetic east"


def test_the_bridge_table_still_knows_its_estimates():
    bridges = complete_inventory(read_inventory(VERSION_2 / "bridges.csv").bridges)
    written = pd.read_csv(VERSION_2 / "bridges.csv")
    assert bridges["estimated"].tolist() == written["estimated"].tolist()
    assert bridges["clearance_sd_m"].tolist() == [0, 0, 1]


@pytest.mark.parametrize("table", MOVED)
def test_the_study_runs_with_its_libraries_and_gives_what_it_gave(stored, again, table):
    keys = [key for key in ("scenario", "group", "id") if key in getattr(stored, table)]
    then, now = (getattr(run, table).sort_values(keys, kind="stable") for run in (stored, again))
    moved = [
        column
        for column in then.select_dtypes("float")
        if now[column].to_numpy(float) != pytest.approx(then[column].to_numpy(), nan_ok=True, abs=1e-9)
    ]
    assert set(moved) == set(MOVED[table])


def test_reading_the_roads_more_finely_moves_their_repair_no_more_than_redrawing_them_may(stored, again):
    then, now = (run.roads.set_index(["scenario", "id"])["expected_repair_cost"] for run in (stored, again))
    assert now[then.index].tolist() == pytest.approx(then.tolist(), rel=0.02)


def test_a_change_of_release_is_told(tmp_path, again):
    shutil.copytree(VERSION_2 / "results", tmp_path / "results")
    release = again.summary["versions"]["network-risk"]
    (said,) = [
        one
        for one in network_risk.compare([tmp_path / "results", again]).summary["warnings"]
        if "elease" in one
    ]
    assert "0.2.0" in said and release in said and "docs/api.md" in said
    finished = cli("run", VERSION_2 / "study.toml", "-o", tmp_path / "results")
    assert finished.returncode == 0, finished.stderr
    assert "Release 0.2.0" in finished.stderr and "docs/api.md" in finished.stderr
    assert not network_risk.compare([tmp_path / "results", again]).summary["warnings"]
