import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from network_risk._core.workers import Workers
from network_risk.recovery import CostSettings, RecoverySettings, SimulationSettings, simulate_recovery
from network_risk.recovery.means import BridgeMeans
from network_risk.recovery.repair.model import Days
from network_risk.recovery.stage import Damage, RecoveryStage
from network_risk.recovery.timeline import schedule
from tests.builders import both_ways, demand_of, doomed, graph_of

STATES = ("slight", "moderate", "extensive", "complete")
ONE_BRIDGE = {"graph": graph_of(("a", "b", 60)), "links": {"b0": both_ways("a", "b")}}


def lost(length_m, dropped=1.0, shifted=0.0, chance=1.0, **columns):
    """One bridge, of which these shares drop and shift if it fails."""
    bridges, damage = doomed([chance], length_m=length_m, **columns)
    shares = [dropped + shifted] * 3 + [dropped]
    return bridges, damage.assign(**{f"extent_{k}": chance * s for k, s in zip(STATES, shares, strict=True)})


def recover(tables, *, realizations=1, costs=None, flood_days=0, extent_spread=0.5, **settings):
    return simulate_recovery(
        *tables,
        **ONE_BRIDGE,
        demand=demand_of([("a", "b", 100)]),
        settings=RecoverySettings(**{"horizon_days": 1000, "repair_log_sd": 0} | settings),
        simulation=SimulationSettings(realizations=realizations, extent_spread=extent_spread),
        costs=costs,
        flood_days=flood_days,
    )


def bridge(tables, **options):
    return recover(tables, **options).bridges.iloc[0]


@pytest.mark.parametrize(
    ("given", "model"),
    [
        ({}, "coastal"),
        ({"crews": 2, "partly_open": True}, "coastal"),
        ({"hazus_sd_days": (0, 0, 0, 0)}, "hazus"),
        ({"shortest_repair_days": (1, 2)}, "hazus"),
        ({"idle_months": (0, 1), "shortest_repair_days": (1, 2)}, "rahman-2022"),
        ({"model": "coastal", "hazus_sd_days": (0, 0, 0, 0)}, "coastal"),
    ],
)
def test_a_models_own_key_chooses_it(given, model):
    assert RecoverySettings(**given).model == model


def test_rebuilding_cannot_be_quicker_for_more_metres():
    with pytest.raises(ValidationError, match="both rising"):
        RecoverySettings(rebuild_days=[(10, 200), (20, 100)])


@pytest.mark.parametrize(("length_m", "dropped", "days"), [(10, 1, 210), (1000, 0.1, 450), (9000, 1, 700)])
def test_rebuilding_follows_the_length_lost(length_m, dropped, days):
    found = bridge(lost(length_m, dropped), temporary_crossings=False)
    assert found["expected_closure_days"] == pytest.approx(days)
    assert found["expected_repair_cost"] == pytest.approx(1e6 * dropped)


def test_a_temporary_bridge_restores_slow_traffic_first():
    recovery = recover(lost(100), temporary_bridge_days=109.5, rebuild_days=[(1, 449.5)])
    efficiency = recovery.curves.query("metric == 'efficiency'")["mean"].to_numpy()
    assert efficiency[[109, 110, 449, 450]].tolist() == [0, 0.5, 0.5, 1]
    found = recovery.bridges.iloc[0]
    assert found["expected_closure_days"] == pytest.approx(109.5)
    assert found["resilience"] == pytest.approx(1 - (109.5 + 340 / 2) / 1000)
    assert found[["expected_repair_cost", "expected_temporary_cost"]].tolist() == [1e6, 2.5e5]


def test_a_bay_is_too_wide_for_a_temporary_bridge():
    assert bridge(lost(2500))["expected_closure_days"] == pytest.approx(700)


def means_of(bridges, damage):
    stage = RecoveryStage(bridges, None, RecoverySettings(), SimulationSettings(), CostSettings(), Workers())
    return BridgeMeans(stage.closures(Damage(damage)), stage.sampler.models)


def test_a_worse_loss_never_costs_less_or_reopens_sooner():
    bridges, damage = doomed([1] * 200, length_m=1800.0)
    means = means_of(bridges, damage.assign(extent_complete=np.linspace(0.01, 1, 200), shifted_share=1.0))
    assert means.days(Days.CLOSED)[0] < 100 < 600 < means.days(Days.CLOSED)[-1], (
        "it passes the limit of temporary works"
    )
    assert np.diff(means.days(Days.CLOSED)).max() < np.ptp(means.days(Days.CLOSED)) / 20
    assert np.diff(means.days(Days.COSTED)).min() >= 0
    assert np.diff(means.repair_cost).min() >= 0


@pytest.mark.parametrize("length_m", [20.0, 2000.0])
def test_two_hazards_that_each_destroy_a_bridge_cost_as_the_worse_does(length_m):
    bridges, damage = doomed([1] * 4, length_m=length_m, spans=10)
    causes = {f"water_reaches_{state}": [1, 0, 1, 1] for state in STATES}
    causes |= {f"shaking_reaches_{state}": [0, 1, 1, 1] for state in STATES}
    means = means_of(bridges, damage.assign(earthquake_share=[0, 1, 0.5, 0.6], **causes))
    for water, shaking, *both in (means.repair_cost, means.days(Days.COSTED)):
        assert water != pytest.approx(shaking)
        assert both == pytest.approx([max(water, shaking)] * 2)


def test_a_bridge_that_mostly_stands_gets_an_emergency_repair():
    bridges, damage = lost(8000, dropped=0.05, shifted=0.25)  # 400 m lost and 2,000 m shifted: 800 m of work
    found = bridge((bridges, damage), extent_spread=0)
    assert found["expected_closure_days"] == pytest.approx((28 * 8**0.3) ** 0.95 * (110 * 8**0.7) ** 0.05)
    assert found["expected_repair_cost"] == pytest.approx(1.25e6 * (0.05 + 0.25 * 0.5))

    tables = bridges, damage.assign(shifted_share=1.0)
    assert bridge(tables)["expected_repair_cost"] == pytest.approx(1.25e6 * (0.05 + 0.25 * 0.15))
    assert bridge(tables, model="hazus")["expected_repair_cost"] == pytest.approx(1e6 * (0.05 + 0.25 * 0.5))
    own = CostSettings(damage_ratios=(0, 0, 0.4, 1))
    assert bridge(tables, costs=own)["expected_repair_cost"] == pytest.approx(1.25e6 * (0.05 + 0.25 * 0.4))


def test_resetting_spans_takes_longer_on_a_longer_bridge():
    bridges, damage = doomed([0], length_m=240.0)
    found = bridge((bridges, damage.assign(p_none=0.0, p_extensive=1.0)), temporary_crossings=False)
    assert found["expected_closure_days"] == pytest.approx(30 * 8**0.3)


def test_temporary_works_free_their_crew():
    tables = doomed([1, 1], length_m=100.0)
    settings = RecoverySettings(crews=1, order=("b0",), repair_log_sd=0)
    days = simulate_recovery(*tables, settings=settings).bridges["expected_closure_days"]
    assert days.tolist() == pytest.approx([110, 220])


def test_repair_times_are_lognormal():
    curves = recover(lost(100), realizations=3000, repair_log_sd=0.6, horizon_days=400).curves
    connected = curves.query("metric == 'connected'")["mean"]
    assert connected.tolist() == pytest.approx(stats.lognorm(0.6, scale=110).cdf(np.arange(401)), abs=0.025)


@pytest.mark.parametrize("model", ["coastal", "hazus", "rahman-2022"])
def test_one_factor_scales_every_time(model):
    bridges, damage = doomed([0.5])
    days = [
        bridge((bridges, damage.assign(p_washout=0.5)), model=model, repair_time_factor=factor)[
            "expected_closure_days"
        ]
        for factor in (1, 2)
    ]
    assert days[1] == pytest.approx(2 * days[0])


def test_washout_closes_a_bridge_that_stands_and_waits_for_the_water():
    bridges, damage = doomed([0], bridge_class="slab")
    damage = damage.assign(p_washout=0.25)
    found = bridge((bridges, damage))
    assert found[["p_closed", "expected_closure_days", "expected_repair_cost"]].tolist() == pytest.approx(
        [0.25, 3, 25_000]
    )
    assert bridge((bridges.assign(bridge_class="culvert"), damage))["expected_repair_cost"] == 125_000
    drowned = bridge((bridges, damage.assign(flooded=True, flood_duration=60.0)), flood_days=9)
    assert drowned[["p_closed", "expected_closure_days"]].tolist() == pytest.approx([1, 6])


def test_washout_adds_to_damage_but_never_past_replacement():
    bridges, damage = doomed([0.5])
    recovery = recover((bridges, damage.assign(p_washout=0.4)), realizations=4000, horizon_days=2)
    assert recovery.bridges[["p_closed", "expected_repair_cost"]].iloc[0].tolist() == pytest.approx(
        [0.7, 520_000]
    )
    assert recovery.totals["connected_day_0"] == pytest.approx(0.3, abs=0.025)
    assert recovery.realizations["repair_cost"].max() == 1e6


@pytest.mark.parametrize(("spans", "ratio"), [(1, 1), (3, 2 / 3), (20, 0.25)])
def test_shaking_takes_hazuss_own_costs_and_times(spans, ratio):
    bridges, damage = doomed([1], spans=spans)
    found = bridge(
        (bridges, damage.assign(earthquake_share=1.0)), hazus_sd_days=(0, 0, 0, 0), model="coastal"
    )
    assert found[["expected_repair_cost", "expected_closure_days"]].tolist() == pytest.approx(
        [1e6 * ratio, 230]
    )


@pytest.mark.parametrize(
    "settings", [{}, {"partly_open": True, "temporary_crossings": False}, {"model": "hazus"}]
)
def test_the_means_agree_with_the_samples(settings):
    bridges, damage = doomed([0.3] * 3, length_m=[20.0, 400.0, 3000.0], spans=4)
    damage = damage.assign(p_none=0.2, p_slight=0.1, p_moderate=0.1, p_extensive=0.3, p_washout=[0.5, 0.2, 0])
    extents = dict(zip(STATES, (0.7, 0.5, 0.3, 0.06), strict=True))
    damage = damage.assign(
        earthquake_share=[0, 1, 0], flooded=True, **{f"extent_{k}": v for k, v in extents.items()}
    )
    count, recovery = 20_000, RecoverySettings(horizon_days=120, **settings)
    stage = RecoveryStage(
        bridges, None, recovery, SimulationSettings(realizations=count), CostSettings(), Workers()
    )
    closures = stage.closures(Damage(damage, 4))
    means = BridgeMeans(closures, stage.sampler.models)
    timeline = schedule(stage.sampler.bridges(closures, np.arange(count)).together, None, recovery)
    assert timeline.costed_days.mean(axis=0) == pytest.approx(means.days(Days.COSTED), rel=0.025)
    costs = stage.recover([Damage(damage, 4)])[0].realizations["repair_cost"]
    assert costs.mean() == pytest.approx(means.repair_cost.sum(), rel=0.02)


def test_the_extent_of_damage_varies_about_its_mean():
    costs = recover(
        lost(1000, 0.2), realizations=4000, temporary_crossings=False, horizon_days=1
    ).realizations
    probits = pd.Series(stats.norm.ppf(costs["repair_cost"] / 1e6))
    assert costs["repair_cost"].mean() == pytest.approx(2e5, rel=0.03)
    assert probits.std() == pytest.approx(0.5, rel=0.05)
