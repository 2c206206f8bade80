from typing import get_args

import numpy as np
import pytest
from scipy import integrate, stats

from network_risk.recovery import CostSettings, RecoverySettings
from network_risk.recovery._settings import Shape
from network_risk.recovery.closures import Closures, Kind
from network_risk.recovery.repair._published import HazusRepair, RahmanRepair
from network_risk.recovery.repair.model import Days, Repairs
from network_risk.recovery.tables import resilience_class

DRY_BRIDGE = Closures.of(Kind.STRUCTURE, np.arange(1))
MONTH = 365.25 / 12
SHAPES = {
    "linear": lambda t: t,
    "trigonometric": lambda t: np.sin(np.pi * t / 2) ** 2,
    "positive-exponential": lambda t: np.exp(10 * t - 10),
    "negative-exponential": lambda t: -np.expm1(-10 * t),
    "sigmoidal": lambda t: 1 / (1 + np.exp(5 - 10 * t)),
    "normal": stats.norm(0.5, 0.15).cdf,
    "uniform": stats.uniform(0.25, 0.5).cdf,
}


@pytest.mark.parametrize("shape", get_args(Shape))
@pytest.mark.parametrize("horizon", [20, 100, 365])
def test_lost_function_is_the_area_above_each_shape(shape, horizon):
    model = RahmanRepair(RecoverySettings(shapes=(shape,) * 4, horizon_days=horizon), CostSettings())
    repair = Repairs(*np.array([[2], [40.0], [0.0], [90.0], [90.0], [0.75]]))
    waiting = 0.75 * min(40, horizon)
    working = integrate.quad(
        lambda t: 0.75 * (1 - SHAPES[shape]((t - 40) / 90)), 40, np.clip(horizon, 40, 130)
    )[0]
    assert model.lost_days(repair, np.array([40.0]), np.zeros(1))[0] == pytest.approx(
        waiting + working, abs=1e-3
    )


def test_rahman_draws_follow_table_5_2():
    quantile = np.linspace(0.01, 0.99, 9)
    repairs = RahmanRepair(RecoverySettings(), CostSettings()).at_quantiles(np.full(9, 3), *[quantile] * 3)
    assert repairs.duration_days / MONTH == pytest.approx(stats.triang(3.17 / 6.33, 2, 6.33).ppf(quantile))
    assert 1 - repairs.lost_share == pytest.approx(stats.triang(0.25, 0, 0.4).ppf(quantile))
    assert repairs.idle_days / MONTH == pytest.approx(1 + quantile)


def test_rahman_means_match_their_closed_forms():
    model = RahmanRepair(RecoverySettings(horizon_days=730), CostSettings())
    collapse_months = (3.5 + 7.25 + 13) / 3
    assert model.mean_days(DRY_BRIDGE, Days.CLOSED)[0, :, 0] / MONTH == pytest.approx(
        [0, 0, 0, 1.5 + (2 + 5.17 + 8.33) / 3, 1.5 + collapse_months], rel=1e-4
    )
    assert 1 - model.mean_days(DRY_BRIDGE, Days.LOST)[0, 4, 0] / 730 == pytest.approx(
        1 - MONTH * (1.5 + collapse_months * (1 - (1 - np.exp(-10)) / 10)) / 730, abs=1e-4
    )


def test_hazus_resilience_is_the_mean_of_its_restoration_curve():
    model = HazusRepair(RecoverySettings(shortest_repair_days=(0.01, 0.01)), CostSettings())
    for state, (mean, deviation) in enumerate([(0.6, 0.6), (2.5, 2.7), (75, 42), (230, 110)], start=1):
        area = integrate.quad(stats.norm(mean, deviation).cdf, 0, 365, points=[mean, 20])[0]
        assert 1 - model.mean_days(DRY_BRIDGE, Days.LOST)[0, state, 0] / 365 == pytest.approx(
            area / 365, abs=2e-4
        )


def test_resilience_classes_follow_table_5_3():
    values = np.array([0.2, 0.21, 0.362, 0.589, 0.727, 0.866, 0.93, np.nan])
    assert resilience_class(values) == [
        "non-resilient",
        "extremely low",
        "extremely low",
        "low",
        "moderate",
        "high",
        "very high",
        "",
    ]
