"""What a run did not know or did not model, so that no headline hides it."""

from __future__ import annotations

import pandas as pd

from network_risk._core.notices import some, warn
from network_risk.assessment._analysis import Analysis
from network_risk.hazards.table import HAZARDS, hazards_of
from network_risk.study import Study

_CLOSED_AT_HORIZON_WARNING = 0.25  # share of the day-0 closures


def not_modelled(study: Study) -> list[str]:
    present = {hazard for scenario in study.scenarios for hazard in hazards_of(scenario.layers)}
    gaps = {
        "Roads were not assessed: the study has none.": study.roads is None,
        "Flooding and damage of the roads were not assessed.": study.roads and study.roads.damage == "none",
        "Washout of approaches and culverts was not assessed.": study.fragility.washout == "none",
    }
    for hazard, kind in HAZARDS.items():
        unassessed = hazard in present and getattr(study.fragility, hazard) == "none"
        gaps[f"Damage to bridges by {kind.words} was not assessed."] = unassessed
    return [sentence for sentence, applies in gaps.items() if applies]


def warn_of_unknowns(analysis: Analysis) -> None:
    inputs = analysis.inputs
    ids, horizon = inputs.bridges["id"], inputs.study.recovery.horizon_days
    unpriced, outside, unfinished = pd.Series(False, ids.index), pd.Series(False, ids.index), []
    for one, recovery in zip(analysis.damages, analysis.recoveries, strict=True):
        unknown = one.damage.bridges["status"] == "outside_hazard"
        outside |= unknown
        unpriced |= recovery.bridges["expected_user_cost"].isna() & ~unknown
        closed = 1 - recovery.curves.query("metric == 'bridges_open'")["mean"].to_numpy()
        if (
            closed[-1] > _CLOSED_AT_HORIZON_WARNING * closed[0]
            and recovery.totals["expected_bridges_closed"] > 1
        ):
            unfinished.append(one.scenario.name)
    if unpriced.any():
        warn(
            f"User cost is unknown, and left out of the totals, for {unpriced.sum():,} bridge(s) with "
            f"no road link and no adt or detour_km: {some(ids[unpriced])}. They are ranked with "
            "typical values, if any bridge has them."
        )
    if inputs.roads is None:
        return
    if unmapped := [
        f"{one.road_km_unknown:,.1f} km in {one.scenario.name}"
        for one in analysis.damages
        if one.road_km_unknown >= 0.05
    ]:
        warn(f"Roads whose depth of water is unknown are taken to stay open: {some(unmapped)}.")
    if assumed_open := [name for name in ids[outside] if inputs.roads.links[name]]:
        warn(
            f"{len(assumed_open):,} bridge(s) on the road network lie outside a scenario's hazard maps "
            f"and are taken to stay open in it: {some(assumed_open)}."
        )
    if unfinished:
        warn(
            f"Many bridges are still closed on day {horizon} in {some(unfinished)}. User cost and isolation "
            "stop counting there; raise recovery.horizon_days to see the rest."
        )
