import numpy as np
import pandas as pd
import pytest

from network_risk.errors import InputError
from network_risk.fragility import FragilitySettings
from network_risk.fragility.damage import state_probabilities
from network_risk.fragility.model import shaken_then_flooded
from network_risk.fragility.roads import RoadDamage

pytestmark = pytest.mark.filterwarnings("ignore:Where .* is unknown on a flooded road")


def assess(model="default", road_class="other", lanes=2, stretch=None, length_m=100.0, roads=None, **layers):
    """One piece to a link."""
    ids = np.arange(max(np.size(values) for values in (length_m, road_class, *layers.values())))
    about = {"road_class": road_class, "lanes": lanes, "stretch_key": ids if stretch is None else stretch}
    pieces = pd.DataFrame({"link": ids, "length_m": length_m} | layers)[::-1]
    settings = FragilitySettings(roads=roads or {})
    return RoadDamage(pd.DataFrame({"id": ids} | about), model, settings)(pieces)


def exceedance(**layers):
    """Of each piece of minor road."""
    link = pd.DataFrame({"road_class": ["other"], "lanes": 2, "stretch_key": 0})
    water, ground = RoadDamage(link, "default", FragilitySettings()).exceedances(
        pd.DataFrame({"link": 0} | layers)
    )
    return shaken_then_flooded(ground, water)


def test_seaside_roads_as_pyincore_has_them(real_data):
    table = pd.read_csv(real_data / "road-damage/seaside/road_damage_500yr.csv")
    tsunami, ground = {"tsunami_depth": table["tsunami_depth_ft"] * 0.3048}, table["pgd_in"] * 0.0254
    assert (tsunami["tsunami_depth"] > 0).sum() == 306
    for name, layers in {
        "tsunami": tsunami,
        "earthquake": {"ground_displacement": ground},
        "combined": tsunami | {"ground_displacement": ground},
    }.items():
        assert exceedance(**layers) == pytest.approx(table.filter(like=f"{name}_ge").to_numpy(), abs=1e-6)


def test_huizinga_as_ra2ce_has_it(real_data):
    table = (
        pd.read_csv(real_data / "road-damage/huizinga_reference.csv").query("dam_EV1_HZ > 0").reset_index()
    )
    wet_m = table["length"] * table["F_EV1_fr"]
    result = assess(
        "huizinga", table["road_type"], table["lanes"], None, wet_m, surge_depth=table["F_EV1_me"]
    )
    assert len(table) == 1007
    assert result["expected_repair_cost"].to_numpy() == pytest.approx(table["dam_EV1_HZ"], abs=0.01)


def test_huizingas_worked_value():
    result = assess("huizinga", "motorway", 1, length_m=54.061, surge_depth=1.0)
    assert result["expected_repair_cost"][0] == pytest.approx(3973.48, abs=0.005)


def test_van_ginkels_curves_for_slow_and_fast_flow():
    classes = ["secondary"] * 3 + ["trunk"] * 2
    result = assess(road_class=classes, surge_depth=1.0, wave_height=0, flow_velocity=[0.1, 1.25, 3, 0.1, 3])
    shares = result["expected_repair_cost"] / 100 / [1000, 1000, 1000, 2500, 2500]
    assert shares.tolist() == pytest.approx([0.025, 0.1125, 0.20, 0.004, 0.04])
    dearer = assess(
        road_class="trunk",
        surge_depth=2.0,
        flow_velocity=0,
        wave_height=0,
        roads={"accessories": True, "cost_per_lane_m": {"trunk": 10}},
    )
    assert dearer["expected_repair_cost"][0] == pytest.approx(0.10 * 20 * 100)


def test_the_testbeds_closure_cost_and_time():
    row = assess(tsunami_depth=6.8 * 0.3048 / 1.6, tsunami_velocity=5.0, length_m=250.0).iloc[0]
    states = state_probabilities(exceedance(tsunami_depth=[6.8 * 0.3048 / 1.6], tsunami_velocity=5.0))[0, 1:]
    closing = states * [0.02, 0.2, 0.6, 1]
    assert states[2:].sum() == pytest.approx(0.5)
    assert row["p_damage_closed"] == pytest.approx(closing.sum())
    assert row["expected_repair_cost"] == pytest.approx(states @ [0.02, 0.1, 0.5, 1] * 400 * 250)
    assert row["repair_days"] == pytest.approx(np.average([1, 3, 20, 30], weights=closing))
    assert row["repair_crew_days"] == pytest.approx(row["repair_days"] / 2)


def test_cutting_a_road_finely_changes_nothing():
    depths_m = np.linspace(0.2, 3, 12)
    cut = assess(stretch="s", tsunami_depth=depths_m)
    link = pd.DataFrame({"id": ["a"], "road_class": "other", "lanes": 2, "stretch_key": "s"})
    pieces = pd.DataFrame({"link": 0, "length_m": 100.0, "tsunami_depth": depths_m})
    damage = RoadDamage(link, "default", FragilitySettings())
    whole = damage(pieces).iloc[0]
    assert cut["p_damage_closed"].max() == pytest.approx(whole["p_damage_closed"])
    assert cut["expected_repair_cost"].sum() == pytest.approx(whole["expected_repair_cost"])
    assert cut["repair_days"].to_numpy() == pytest.approx(whole["repair_days"])
    assert cut["repair_crew_days"].to_numpy() == pytest.approx(whole["repair_crew_days"])
    assert damage(pieces[:0]).columns.equals(cut.columns)


@pytest.mark.parametrize(
    "grown", ["surge_depth", "wave_height", "flow_velocity", "tsunami_velocity", "ground_displacement"]
)
def test_damage_never_falls_as_a_hazard_grows(grown):
    layers = {"surge_depth": 1.0, "wave_height": 0.8, "tsunami_depth": 0.3, grown: np.linspace(0, 8, 50)}
    result = assess(**layers)[["p_damage_closed", "expected_repair_cost"]]
    assert (result.diff()[1:] > -1e-9).all().all()
    assert (result.iloc[-1] > result.iloc[0]).all()


def test_a_users_curves(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("road_class,depth (ft),damage (%)\nother,10,50\nother,5,40\n")
    with pytest.warns(UserWarning, match="no surge curve for primary"):
        result = assess(
            path, ["other", "other", "primary"], surge_depth=[0.762, 9, 1], flow_velocity=0.0, wave_height=0
        )
    assert (result["expected_repair_cost"] / 100).tolist() == pytest.approx(
        [0.2 * 400, 0.5 * 400, 0.025 * 2000]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depth_m,damage_share\n1,40\n", "row 2.*not from 0 to 1"),
        ("depth_m,damage_share\n1,0.4\n2,0.3\n", "row 3.*damage falls"),
        ("class,depth_m,damage_share\nmotorwy,1,0.4\n", "motorway"),
        ("depth_m,cost\n1,0.4\n", "damage_share"),
    ],
)
def test_bad_curves_are_refused(tmp_path, text, message):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        assess(tmp_path / "mine.csv", surge_depth=1.0)


def test_none_does_no_damage_and_a_wrong_name_is_refused():
    row = assess("none", surge_depth=3.0, ground_displacement=1.0, flood_duration=12.0).iloc[0]
    assert row[["p_damage_closed", "expected_repair_cost"]].tolist() == [0, 0]
    with pytest.raises(InputError, match="huizinga"):
        assess("huizing", surge_depth=1.0)


def test_ground_failure_never_makes_a_drowned_road_cheaper_or_quicker_to_mend():
    result = assess(tsunami_depth=6.0, ground_displacement=[0, 0.3, 2])
    result["days"] = result["p_damage_closed"] * result["repair_days"]
    assert (result[["expected_repair_cost", "days"]].diff()[1:] > 0).all().all()
    alone = assess(ground_displacement=50.0).iloc[0]
    assert alone[["expected_repair_cost", "repair_days"]].tolist() == pytest.approx([0.7 * 400 * 100, 21])


def test_a_weak_second_hazard_never_shortens_the_repair_of_a_road_that_is_cut():
    shaken = assess(tsunami_depth=3.0, tsunami_velocity=4.0, ground_displacement=[0, 0.05, 0.1, 0.2])
    flooded = assess(ground_displacement=1.0, tsunami_velocity=4.0, tsunami_depth=[0, 0.2, 0.4, 0.6])
    for result in (shaken, flooded):
        assert (result[["repair_days", "repair_crew_days"]].diff()[1:] > -1e-9).all().all()


def test_unknown_waves_and_speeds_are_warned_of():
    with pytest.warns(UserWarning, match="depth-limited"):
        cost = assess(surge_depth=2.0, flow_velocity=0.4, wave_height=[np.nan, 0.98, 0])[
            "expected_repair_cost"
        ]
    assert cost[0] == pytest.approx(cost[1])
    assert cost[0] > cost[2]
    with pytest.warns(UserWarning, match="slow flow"):
        assess(tsunami_depth=1.0)
