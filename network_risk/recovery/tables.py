"""One scenario's simulation as the tables that users read: its closures, grouped by bridge and by road."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from network_risk._core.arrays import Array, Flags, Floats, Ints, group_sum, ratio
from network_risk.recovery._settings import marked_days
from network_risk.recovery.access import Access
from network_risk.recovery.closures import Closures
from network_risk.recovery.means import BridgeMeans, RoadMeans
from network_risk.recovery.policies import PolicyChoice, standard_error
from network_risk.recovery.region import Region
from network_risk.recovery.repair.model import Days
from network_risk.recovery.road_links import RoadLinks
from network_risk.recovery.shares import LossSums, UserCosts, known_total, user_costs
from network_risk.recovery.simulation import Counts, Samples, Simulation
from network_risk.roads import Demand

# Minaie and Moon (2017), as quoted in Rahman (2022) Table 5-3: the highest percentage of each class.
_CLASS_TOPS = (20, 40, 60, 80, 90)
_CLASS_NAMES = ("non-resilient", "extremely low", "low", "moderate", "high", "very high")
_BAND = (0.05, 0.95)


@dataclass(frozen=True)
class ScenarioLosses:
    """What annual risk takes from a scenario. The arrays by bridge are for every row of the bridge table."""

    user_hours: Floats  # in each realization, at free flow
    sums: LossSums  # with weights that add up to 1
    costed_days: Floats  # by bridge: its mean days closed within the horizon, with no wait
    congestion_cost: Floats  # by bridge, in dollars
    repair_order: Ints | None  # rows of the bridge table


@dataclass(frozen=True)
class Recovery:
    """One scenario's recovery. The tables have the columns of the result files, less `scenario`.

    Money is in dollars, and times are in days unless named. `docs/results.md` lists every column.

    Attributes
    ----------
    totals : dict
        The scenario's entries in `summary.json`.
    bridges, roads : pandas.DataFrame
        For each bridge, and each wet road link: its chance of closing, its days closed and its costs.
    curves : pandas.DataFrame
        Each metric by day: its mean, and its 5th and 95th percentiles.
    closure_by_day, road_closure_by_day, isolation_by_day : pandas.DataFrame
        The chance that each bridge or link is closed, and each origin cut off, on the marked days.
    isolation : pandas.DataFrame
        Each origin's chance of being cut off on day 0, and its mean days so.
    access : pandas.DataFrame
        By facility and day, the people cut off and the mean minutes of the others.
    policies, schedule : pandas.DataFrame
        With limited crews, each policy's resilience, and its repairs in a typical realization.
    realizations : pandas.DataFrame
        Each realization's closures, costs and resilience.
    """

    totals: dict[str, Any]
    bridges: pd.DataFrame
    curves: pd.DataFrame
    closure_by_day: pd.DataFrame
    isolation: pd.DataFrame
    isolation_by_day: pd.DataFrame
    policies: pd.DataFrame
    schedule: pd.DataFrame
    realizations: pd.DataFrame
    _losses: ScenarioLosses
    roads: pd.DataFrame = field(default_factory=pd.DataFrame)
    road_closure_by_day: pd.DataFrame = field(default_factory=pd.DataFrame)
    access: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Tabulator:
    """Makes scenarios' tables. The last three are None where the study has no such thing."""

    region: Region
    demand: Demand | None
    links: RoadLinks | None
    access: Access | None

    def recovery(
        self,
        closures: Closures,
        simulation: Simulation,
        known: Flags,
        choice: PolicyChoice | None,
        congestion_hours: Floats,
        equilibrium_states: int | None,
    ) -> Recovery:
        """One scenario's tables.

        Parameters
        ----------
        closures, simulation
            The scenario's, simulated in full detail.
        known
            For each row of the bridge table, whether it lies inside the hazard maps.
        choice
            Its repair policies, if crews are limited.
        congestion_hours
            For each row of the bridge table, the mean vehicle-hours that congestion adds.
        equilibrium_states
            How many states were solved to find that, if any were to be.
        """
        region = self.region
        samples = simulation.samples
        counts = simulation.counts
        assert samples is not None and counts is not None
        means = BridgeMeans(closures, region.sampler.models)
        costed_days = group_sum(means.days(Days.COSTED), closures.bridges, len(region.ids))
        costs = user_costs(region, simulation.sums, costed_days, congestion_hours)

        bridges = self._bridge_table(closures, means, costs, counts, known)
        roads = self._road_table(closures, costs, counts)
        realizations = self._realization_table(samples)
        isolation = self._isolation_table(counts)
        access = pd.DataFrame()
        by_facility: dict[str, dict[str, float]] = {}
        if self.access:
            access, by_facility = self.access.tabulate(self._mean(counts.access))
        totals = {
            **_totals(closures, bridges, realizations, isolation, known_total(costs.bridges, costs.roads)),
            "expected_road_repair_cost": roads["expected_repair_cost"].sum(),
            "expected_road_user_cost": costs.roads,
            "expected_road_km_closed": self._km_closed(closures, roads),
            "equilibrium_states": equilibrium_states,
            "access": by_facility,
        }
        repair_order = closures.bridges[choice.order] if choice else None
        bridge_ids = np.array(region.ids, dtype=object)[closures.bridges]
        return Recovery(
            totals=totals,
            bridges=bridges,
            curves=self._curves(samples, known),
            closure_by_day=self._by_day(bridge_ids, counts.closed_on, "p_closed"),
            isolation=isolation,
            isolation_by_day=self._by_day(isolation["id"].to_numpy(), counts.cut_off_on, "p_isolated")
            if self.demand
            else pd.DataFrame(),
            policies=choice.scores if choice else pd.DataFrame(),
            schedule=choice.schedule if choice else pd.DataFrame(),
            realizations=realizations,
            _losses=ScenarioLosses(
                simulation.user_hours, simulation.sums, costed_days, costs.congestion, repair_order
            ),
            roads=roads,
            road_closure_by_day=self._by_day(roads["id"].to_numpy(), counts.road_closed_on, "p_closed"),
            access=access,
        )

    def _mean(self, sums: Array) -> Floats:
        return sums / self.region.simulation.realizations

    def _bridge_table(
        self, closures: Closures, means: BridgeMeans, costs: UserCosts, counts: Counts, known: Flags
    ) -> pd.DataFrame:
        def for_every_bridge(values: Floats, if_dry: float = 0.0) -> Floats:
            column = np.where(known, if_dry, np.nan)
            column[closures.bridges] = values
            return column

        closure_days = means.days(Days.CLOSED) + self._mean(counts.queue_days)
        lost_days = means.days(Days.LOST) + self._mean(counts.days_lost_waiting)
        resilience = for_every_bridge(np.clip(1 - lost_days / self.region.recovery.horizon_days, 0, 1), 1.0)
        return pd.DataFrame(
            {
                "id": self.region.ids,
                "p_closed": for_every_bridge(means.p_closed),
                "expected_repair_cost": for_every_bridge(means.repair_cost),
                "expected_temporary_cost": for_every_bridge(means.temporary_cost),
                "expected_user_cost": for_every_bridge(costs.bridges[closures.bridges]),
                "expected_waiting_cost": for_every_bridge(costs.waiting[closures.bridges]),
                "expected_closure_days": for_every_bridge(closure_days),
                "expected_wait_days": for_every_bridge(self._mean(counts.wait_days)),
                "resilience": resilience,
                "resilience_class": resilience_class(resilience),
            }
        )

    def _road_table(self, closures: Closures, costs: UserCosts, counts: Counts) -> pd.DataFrame:
        means = RoadMeans.of(closures, self.region.sampler.models)
        return pd.DataFrame(
            {
                "id": pd.Series(self.links.ids[closures.roads.owner] if self.links else [], dtype=str),
                "depth_m": closures.roads.depth_m,
                "p_closed": means.p_closed,
                "expected_closure_days": means.closure_days + self._mean(counts.road_queue_days),
                "expected_repair_cost": means.repair_cost,
                "expected_user_cost": costs.roads * ratio(counts.road_hours, counts.road_hours.sum()),
            }
        )

    def _km_closed(self, closures: Closures, roads: pd.DataFrame) -> float:
        return self.links.km_closed(closures.roads.owner, roads["p_closed"].to_numpy()) if self.links else 0.0

    def _realization_table(self, samples: Samples) -> pd.DataFrame:
        user_hours = samples.network_hours.sum(axis=1) + samples.detour_hours
        return pd.DataFrame(
            {
                "realization": np.arange(len(user_hours)),
                "bridges_closed": samples.bridges_closed[:, 0],
                "repair_cost": samples.repair_cost,
                "user_cost": user_hours * self.region.costs._per_vehicle_hour,
                "resilience": samples.efficiency.mean(axis=1) if self.demand else np.nan,
                "connected_day_0": samples.connected[:, 0] if self.demand else np.nan,
            }
        )

    def _isolation_table(self, counts: Counts) -> pd.DataFrame:
        if self.demand is None:
            return pd.DataFrame()
        origins = self.demand.origins
        where = origins.geometry.representative_point()
        return pd.DataFrame(
            {
                "id": origins["id"],
                "lon": where.x,
                "lat": where.y,
                "weight": origins["weight"],
                "p_isolated": self._mean(counts.cut_off_on[0]),
                "expected_days_isolated": self._mean(counts.days_cut_off),
            }
        )

    def _curves(self, samples: Samples, known: Flags) -> pd.DataFrame:
        metrics = {"connected": samples.connected, "efficiency": samples.efficiency} if self.demand else {}
        metrics["bridges_open"] = 1 - samples.bridges_closed / max(known.sum(), 1)
        return pd.concat([_band(name, values) for name, values in metrics.items()], ignore_index=True)

    def _by_day(self, ids: Array, times_out: Ints, column: str) -> pd.DataFrame:
        """From counts by (marked day, thing), the chance on each such day, for things that are ever out."""
        marks = marked_days(self.region.recovery.horizon_days)
        ever = times_out[0] > 0
        return pd.DataFrame(
            {
                "id": np.repeat(ids[ever], len(marks)),
                "day": np.tile(marks, ever.sum()),
                column: self._mean(times_out[:, ever].T.ravel()),
            }
        )


def resilience_class(resilience: Floats) -> list[str]:
    """The name of the class of each bridge's resilience, from 0 to 1; empty where that is unknown."""
    ranks = np.searchsorted(_CLASS_TOPS, np.round(100 * resilience))
    return [
        "" if np.isnan(value) else _CLASS_NAMES[rank] for value, rank in zip(resilience, ranks, strict=True)
    ]


def _band(metric: str, samples: Floats) -> pd.DataFrame:
    # Sorting each day's own row is several times quicker than `np.quantile` down the columns.
    ordered = np.sort(np.ascontiguousarray(samples.T))
    last = len(samples) - 1
    below, share = np.divmod(np.multiply(_BAND, last), 1)
    first = ordered[:, below.astype(int)]
    second = ordered[:, np.minimum(below + 1, last).astype(int)]
    low, high = (first + share * (second - first)).T
    days = np.arange(samples.shape[1])
    return pd.DataFrame(
        {"day": days, "metric": metric, "mean": samples.mean(axis=0), "p05": low, "p95": high}
    )


def _totals(
    closures: Closures,
    bridges: pd.DataFrame,
    realizations: pd.DataFrame,
    isolation: pd.DataFrame,
    user_cost: float,
) -> dict[str, Any]:
    connected = realizations["connected_day_0"].to_numpy()
    low, high = np.quantile(realizations["repair_cost"], _BAND)
    user_cost_se = standard_error(realizations["user_cost"].to_numpy())
    return {
        "expected_bridges_closed": bridges["p_closed"].sum(min_count=1),
        "expected_repair_cost": bridges["expected_repair_cost"].sum(min_count=1),
        "expected_spans_lost": closures.spans_lost.sum(),
        "repair_cost_p05": low,
        "repair_cost_p95": high,
        "expected_user_cost": user_cost,
        "expected_user_cost_se": np.nan if np.isnan(user_cost) else user_cost_se,
        "resilience": realizations["resilience"].mean(),
        "resilience_se": standard_error(realizations["resilience"].to_numpy()),
        "connected_day_0": connected.mean(),
        "connected_day_0_se": standard_error(connected),
        "expected_isolated_weight": isolation["weight"] @ isolation["p_isolated"]
        if len(isolation)
        else np.nan,
        "bridge_resilience": bridges["resilience"].mean(),
    }
