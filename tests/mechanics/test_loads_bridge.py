"""`network-risk loads` on a bridge from an inventory or a study."""

import json
from pathlib import Path

import pytest

from network_risk.errors import InputError
from tests.mechanics.examples import run_loads as run

BRIDGES = """id,name,lon,lat,class,max_span_m,width_m,clearance_m,ground_elevation_m,span_mass_t_per_m
007,Bayou,-94.9,29.2,concrete-girder,16,12,3,-1,11
8,Creek,-94.8,29.2,slab,10,9,,4,
9,Ditch,-94.7,29.2,culvert,4,9,1,0,
"""
STUDY = """name = "Synthetic"
[bridges]
path = "bridges.csv"
[[scenarios]]
name = "storm"
surge_elevation = 1.5
sea_level_rise_m = 0.25
wave_height = 1.0
wave_period = 5.0
[[scenarios]]
name = "tide"
surge_elevation = 1.5
[[scenarios]]
name = "tsunami"
tsunami_depth = 5.0
tsunami_velocity = 3.0
"""
STORM = "--surge-depth 2.75 --wave-height 1.1 --wave-period 5"  # the sea's rise grows the waves too


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bridges.csv").write_text(BRIDGES)
    Path("study.toml").write_text(STUDY)


def result(arguments, *more):
    return json.loads(run(f"{arguments} --json", *more))


def test_a_bridge_gives_the_same_forces_as_its_dimensions_typed_in():
    section = "--slab 0.2 --girders 5 --girder-depth 0.8 --girder-width 0.3 --rail 0.8"
    typed = result(f"--span 16 --width 12 --clearance 3 --mass 11 {section} {STORM}")
    found = result(f"bridges.csv --bridge 007 {STORM}")
    assert found["methods"] == typed["methods"]
    assert found["methods"][0]["uplift_n"] > 0
    assert found["weight_n"] == pytest.approx(11e3 * 16 * 9.81)
    assert f"Span: --span 16 --width 12 {section}" in run(f"bridges.csv --bridge 007 {STORM}")


def test_a_scenario_gives_the_water_over_the_bridges_own_ground():
    typed = result(f"bridges.csv --bridge 007 {STORM}")
    assert result("study.toml --bridge 007 --scenario storm")["water"] == pytest.approx(typed["water"])
    water = result("study.toml --bridge 007 --scenario tsunami")["water"]
    assert water == {"water_depth_m": 5, "low_chord_above_water_m": -2, "velocity_m_s": 3}
    assert result("study.toml --bridge 8 --scenario tide")["water"]["water_depth_m"] == 0


def test_the_waves_stay_as_given_if_the_study_says_so():
    Path("study.toml").write_text(f"waves_grow_with_sea = false\n{STUDY}")
    typed = result("bridges.csv --bridge 007 --surge-depth 2.75 --wave-height 1 --wave-period 5")
    assert result("study.toml --bridge 007 --scenario storm")["water"] == pytest.approx(typed["water"])


def test_options_override_the_bridge_and_the_scenario():
    changed = result("study.toml --bridge 007 --scenario storm --clearance 4 --girders 0 --max-wave-height 2")
    assert changed["water"]["low_chord_above_water_m"] == 1.25
    assert changed["water"]["wave_height_m"] == 2
    assert changed["deck"]["girder_depth_m"] == 0
    assert result(f"bridges.csv --bridge 9 --slab 0.4 {STORM}")["deck"]["slab_thickness_m"] == 0.4


def test_a_very_long_span_keeps_a_believable_depth():
    assert result(f"bridges.csv --bridge 007 --span 650 {STORM}")["deck"]["girder_depth_m"] < 5


def test_estimates_are_named_and_given_values_are_not():
    assert "--clearance (class default)" in run(f"bridges.csv --bridge 8 {STORM}")
    assert "class default" not in run(f"bridges.csv --bridge 8 --clearance 3 {STORM}")
    assert "Estimated" not in run(f"bridges.csv --bridge 007 {STORM}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"bridges.csv --bridge bayou {STORM}", "no bridge .* 'bayou'. Did you mean 007"),
        (f"bridges.csv {STORM}", "FILE: goes with --bridge"),
        (f"--bridge 007 {STORM}", "--bridge: goes with an inventory"),
        (f"bridges.csv --bridge 9 {STORM}", "culvert.*Give --slab"),
        ("bridges.csv --bridge 007 --scenario storm", "needs a study"),
        ("study.toml --bridge 007 --scenario strom", "Did you mean 'storm'"),
        ("study.toml --bridge 007 --scenario tide", "--wave-height: is missing"),
        ("study.toml --bridge 007", "One water condition"),
        (STORM, "--span: is missing"),
    ],
)
def test_bad_input_says_what_to_give(arguments, message):
    with pytest.raises(InputError, match=message):
        run(arguments)


@pytest.mark.filterwarnings("ignore::network_risk.errors.DataWarning")
def test_a_bridge_of_the_national_inventory(real_data):
    water = "--tsunami-depth 5 --tsunami-velocity 4"
    deck = result(f"--bridge 1HI0076 {water}", str(real_data / "nbi" / "HI25_first12.txt"))["deck"]
    assert (deck["span_m"], deck["width_m"]) == (13.7, 7.9)
