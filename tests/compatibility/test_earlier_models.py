"""The keys that docs/api.md gives for the earlier models restore the numbers that version 1 stored."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import network_risk

VERSION_1 = Path(__file__).with_name("version-1")
MANUAL = Path(__file__).parents[2] / "docs" / "api.md"
# One estimator shares the user cost among the bridges, whatever the repair model. The totals are as stored.
SHARED_OUT_ANEW = {"bridges": "expected_user_cost", "risk": "expected_annual_user_cost"}


@pytest.fixture(scope="module")
def restored():
    keys = tomllib.loads(re.search(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1])
    return network_risk.assess(network_risk.load_study(VERSION_1 / "study.toml").with_changes(keys))


@pytest.mark.parametrize(
    "table",
    ["bridges", "recovery", "closure_by_day", "isolation", "risk", "futures", "realizations", "criticality"],
)
def test_the_documented_keys_switch_the_new_parts_off(restored, table):
    stored = pd.read_csv(VERSION_1 / "results" / f"{table}.csv").select_dtypes("float")
    for column in stored.dropna(axis=1, how="all"):
        found = getattr(restored, table)[column].to_numpy(float)
        if column == SHARED_OUT_ANEW.get(table):
            assert found.sum() == pytest.approx(stored[column].sum())
        else:
            assert found == pytest.approx(stored[column].to_numpy(), nan_ok=True), column


def test_a_version_1_folder_is_written_again_and_opens(tmp_path):
    network_risk.read_results(VERSION_1 / "results").write(tmp_path)
    again = network_risk.read_results(tmp_path)
    assert again.roads.empty and again.bridges["p_washout"].isna().all()
    assert again.bridges["p_complete"].tolist() == pytest.approx(
        pd.read_csv(VERSION_1 / "results" / "bridges.csv")["p_complete"].tolist()
    )
