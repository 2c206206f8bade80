"""Who gets a crew first. A policy is one priority list, followed whichever bridges turn out damaged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from network_risk._core.arrays import Flags, Floats, Ints, ratio
from network_risk.fragility.model import DAMAGE_STATES
from network_risk.recovery._order_search import best_order
from network_risk.recovery.closures import EXTENSIVE, Closures
from network_risk.recovery.engine._kernels import LOST_EFFICIENCY
from network_risk.recovery.engine._outages import Outages
from network_risk.recovery.losses import roads_alone
from network_risk.recovery.means import BridgeMeans
from network_risk.recovery.meter import LossMeter
from network_risk.recovery.region import Event, Region
from network_risk.recovery.shapley import shapley_shares
from network_risk.recovery.timeline import BridgeRepairs, schedule

# Budgets are in the rough nanoseconds of `Region.work`, never in measured time, so results repeat.
_SAMPLE_WORK = 1e9
_SEARCH_WORK = 3e8
_SEARCH_WORK_IF_CHOSEN = 2e10
_STEP_WORK = 5e5
_SCHEDULE_WORK = 20  # for each bridge in each realization
_BENEFIT_WORK = 1e10

_FEWEST_SAMPLED = 25
_MOST_SAMPLED = 200
_FEWEST_SEARCHED = 12
_WANTED_STEPS = 200
_FEWEST_ROUNDS = 2
_MOST_ROUNDS = 8


@dataclass(frozen=True)
class PolicyChoice:
    """The list of the study's policy, as positions among the event's bridges, and every policy's tables."""

    order: Ints
    scores: pd.DataFrame
    schedule: pd.DataFrame


class _Scorer:
    """The resilience of an event's bridges under any order, with the roads open."""

    def __init__(self, region: Region, event: Event) -> None:
        self._region = region
        self._event = event
        self.meter = LossMeter(region, event, LOST_EFFICIENCY)

    def __call__(self, repairs: BridgeRepairs, order: Ints) -> Floats:
        """For each realization. Without a network it is the mean share of traffic whose bridge is open."""
        region = self._region
        timeline = schedule(repairs, order, region.recovery)
        if region.bridge_replay is not None:
            return 1 - self.meter(timeline) / (region.bridge_replay.network.total_trips * region.days)
        weight = region.traffic if region.traffic.any() else np.ones(len(region.traffic))
        return 1 - timeline.open_day @ weight[self._event.closures.bridges] / (weight.sum() * region.days)


def choose_order(region: Region, closures: Closures) -> PolicyChoice:
    """Build each policy's list for the bridges of these closures, and score all on the same realizations."""
    event = Event(closures)
    settings = region.recovery
    repairs = _sampled_repairs(region, event)
    resilience = _Scorer(region, event)

    standing = _standing_orders(region, closures)
    by_traffic = standing["traffic"]
    orders = {"traffic": by_traffic, "benefit": _by_benefit(region, event, repairs, by_traffic)} | standing
    orders["optimised"] = _searched(region, event, repairs, resilience, list(orders.values()))

    if settings.policy == "optimised":
        repairs = region.sampler.bridges(closures, np.arange(region.simulation.realizations)).together
    scores = {name: resilience(repairs, order) for name, order in orders.items()}
    # The search saw a sample; over all realizations a simple list can still win.
    best = max(reversed(scores), key=lambda name: scores[name].mean())
    orders["optimised"] = orders[best]
    scores["optimised"] = scores[best]

    schedules = [
        _schedule_table(region, closures, repairs, order).assign(policy=name)
        for name, order in orders.items()
    ]
    return PolicyChoice(orders[settings.policy], _score_table(scores, settings.policy), pd.concat(schedules))


def order_by_benefit(region: Region, closures: Closures) -> Ints:
    """The list that `choose_order` makes for the `benefit` policy, as rows of the bridge table."""
    event = Event(closures)
    by_traffic = _standing_orders(region, closures)["traffic"]
    return closures.bridges[_by_benefit(region, event, _sampled_repairs(region, event), by_traffic)]


def work_of_order_by_benefit(region: Region, closures: Closures) -> float:
    """At most, in the rough nanoseconds of `Region.work`."""
    realizations = min(region.simulation.realizations, _MOST_SAMPLED)
    return _MOST_ROUNDS * realizations * region.work(Event(closures))


def kept_order(region: Region, rows: Ints | None, closures: Closures) -> Ints | None:
    """The study's policy in an event for which no list is made, as positions among its bridges.

    Parameters
    ----------
    region
        It has the policy and the traffic.
    rows
        The list of a like event, as rows of the bridge table. Bridges that it lacks follow, by their traffic.
        None, which stands for unlimited crews, stays None.
    closures
        The event's.
    """
    if rows is None:
        return None
    standing = _standing_orders(region, closures)
    if region.recovery.policy in standing:
        return standing[region.recovery.policy]
    by_traffic = standing["traffic"]
    place = pd.Index(rows).get_indexer(closures.bridges[by_traffic])
    return by_traffic[np.lexsort((place, place < 0))]


def _standing_orders(region: Region, closures: Closures) -> dict[str, Ints]:
    """The lists of the policies that do not depend on the damage."""
    by_traffic = np.lexsort((closures.structures.key, -region.traffic[closures.bridges]))
    orders = {"traffic": by_traffic}
    if region.recovery.order:
        listed = {name: place for place, name in enumerate(region.recovery.order)}
        places = np.array([listed.get(region.ids[row], len(listed)) for row in closures.bridges], dtype=int)
        orders["user"] = by_traffic[np.argsort(places[by_traffic], kind="stable")]
    return orders


def _sampled_repairs(region: Region, event: Event) -> BridgeRepairs:
    """In the first realizations, as many as the budget allows."""
    affordable = int(np.clip(_SAMPLE_WORK / region.work(event), _FEWEST_SAMPLED, _MOST_SAMPLED))
    realizations = np.arange(min(region.simulation.realizations, affordable))
    return region.sampler.bridges(event.closures, realizations).together


def standard_error(samples: Floats) -> float:
    """That of the mean of independent samples; NaN if there is only one."""
    return float(samples.std(ddof=1) / np.sqrt(len(samples))) if len(samples) > 1 else float("nan")


def _by_benefit(region: Region, event: Event, repairs: BridgeRepairs, by_traffic: Ints) -> Ints:
    """Down the list by benefit over repair days, the benefit being taken with those above already open."""
    repair_days = BridgeMeans(event.closures, region.sampler.models).crew_days_if_broken
    closed = (repairs.state >= EXTENSIVE).astype(np.int32)
    rounds = int(np.clip(_BENEFIT_WORK / (len(closed) * region.work(event)), _FEWEST_ROUNDS, _MOST_ROUNDS))
    listed = []
    waiting = by_traffic
    for rounds_left in range(rounds, 0, -1):
        benefit = ratio(_benefit_of_reopening(region, event, closed), repair_days)[waiting]
        this_round = int(np.ceil((benefit > 0).sum() / rounds_left))
        if not this_round:
            break
        best = np.argsort(-benefit, kind="stable")[:this_round]
        listed.append(waiting[best])
        closed[:, waiting[best]] = 0
        waiting = np.delete(waiting, best)
    return np.concatenate([*listed, waiting])


def _benefit_of_reopening(region: Region, event: Event, closed: Ints) -> Floats:
    """A bridge's mean share of the lost efficiency when it is closed; without roads, its detour's cost."""
    bridges = event.closures.bridges
    times_closed = closed.sum(axis=0)
    if region.bridge_replay is None:
        return np.nan_to_num(region.detour_hours[bridges]) * (times_closed > 0)
    lost = region.bridge_replay.replay(bridges, closed, closed, 1)[0][:, LOST_EFFICIENCY]
    outages = Outages.of_bridges(closed, closed)
    realizations = np.arange(len(closed))
    sample = shapley_shares(region, event, outages, roads_alone(outages), lost, realizations, LOST_EFFICIENCY)
    return ratio(sample.shares.sum(axis=0), times_closed)


def _searched(
    region: Region, event: Event, repairs: BridgeRepairs, resilience: _Scorer, starts: list[Ints]
) -> Ints:
    """The best order that a local search from these lists finds within the study's effort."""
    settings = region.recovery
    work = region.work(event)
    chosen = settings.policy == "optimised"
    budget = settings.search_effort * (_SEARCH_WORK_IF_CHOSEN if chosen else _SEARCH_WORK)
    # Many steps on a small sample find more than a few on a large one.
    size = max(int(budget / (_WANTED_STEPS * work)), _FEWEST_SEARCHED)
    repairs = BridgeRepairs(*(column[:size] for column in repairs))
    broken = repairs.state >= EXTENSIVE
    contested: Flags = broken[broken.sum(axis=1) > (settings.crews or np.inf)].any(axis=0)
    steps = 0

    def score(order: Ints) -> float:
        nonlocal steps
        steps += 1
        return float(resilience(repairs, order).mean())

    starts = sorted(starts, key=score, reverse=True)
    replays_before = resilience.meter.replays

    def spent() -> bool:
        replaying = (resilience.meter.replays - replays_before) * work
        return replaying + steps * (_STEP_WORK + _SCHEDULE_WORK * broken.size) > budget

    return best_order(starts, contested, score, spent, region.simulation.seed)


def _score_table(scores: dict[str, Floats], chosen: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "policy": name,
            "chosen": name == chosen,
            "resilience": values.mean(),
            "resilience_se": standard_error(values),
            "gain": (values - scores[chosen]).mean(),
            "gain_se": standard_error(values - scores[chosen]),
            "realizations": len(values),
        }
        for name, values in scores.items()
    )


def _typical_realization(repairs: BridgeRepairs) -> int:
    """Of those with a closure, the one with the median amount of repair work."""
    work = (repairs.crew_days * (repairs.state >= EXTENSIVE)).sum(axis=1)
    ranked = np.argsort(work, kind="stable")
    middle = (len(work) + (work == 0).sum()) // 2
    return int(ranked[min(middle, len(work) - 1)])


def _schedule_table(region: Region, closures: Closures, repairs: BridgeRepairs, order: Ints) -> pd.DataFrame:
    typical = _typical_realization(repairs)
    timeline = schedule(repairs, order, region.recovery)
    state = repairs.state[typical].astype(int)
    repaired = order[state[order] >= EXTENSIVE]
    start = timeline.start[typical, repaired]
    return pd.DataFrame(
        {
            "id": pd.Series([region.ids[row] for row in closures.bridges[repaired]], dtype=str),
            "priority": np.arange(1, len(repaired) + 1),
            "damage_state": np.array(DAMAGE_STATES)[state[repaired] - 1],
            "crew": timeline.crew[typical, repaired],
            "start_day": start,
            "end_day": start + repairs.crew_days[typical, repaired],
        }
    )
