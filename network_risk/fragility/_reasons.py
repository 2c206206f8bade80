"""Why each bridge is damaged, and the caveats on its answer."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats, Ints
from network_risk.fragility._shaking import EarthquakeDamage
from network_risk.fragility._water import NEGLIGIBLE_STATE, Cause, WaterDamage
from network_risk.fragility.catalog import FragilitySettings
from network_risk.fragility.model import DamageModel
from network_risk.fragility.sites import model_input
from network_risk.hazards.table import Hazard

REASON_COLUMNS = ["governing_hazard", "failure_mode", "model_notes"]
_NOTED_WASHOUT = 0.01


class _Reasons:
    def __init__(self, count: int) -> None:
        self.hazard, self.mode, self.notes = (np.full(count, "", dtype=object) for _ in range(3))
        self.worst = np.full(count, NEGLIGIBLE_STATE)

    def offer(self, hazard: str, site: Ints, mean_state: Floats, modes: Ints | str) -> None:
        """Take this cause where it does more damage than any before. A site may come once for each group."""
        before = self.worst[site]
        np.maximum.at(self.worst, site, mean_state)
        leads = (mean_state > before) & (mean_state == self.worst[site])
        self.hazard[site[leads]] = hazard
        self.mode[site[leads]] = modes if isinstance(modes, str) else modes[leads]

    def note(self, site: Ints, text: str) -> None:
        self.notes[site] += f"; {text}"  # once, however often a site is repeated


def reasons(
    sites: pd.DataFrame,
    water: WaterDamage,
    earthquake: EarthquakeDamage | None,
    models: Mapping[Hazard, DamageModel],
    settings: FragilitySettings,
) -> pd.DataFrame:
    """`REASON_COLUMNS` for `sites`, which are indexed by position."""
    found, causes = _Reasons(len(sites)), list(water.causes)
    if earthquake is not None and (shaken := sites["sa_1s"].to_numpy() > 0).any():
        inputs = model_input("earthquake", sites[shaken], settings)
        causes.append(Cause("earthquake", inputs, np.zeros(len(inputs)), earthquake.shaking[shaken].sum(1)))
    for cause in sorted(causes, key=lambda cause: list(models).index(cause.hazard)):
        site = cause.inputs.index.to_numpy()
        inputs = cause.inputs.assign(clearance_m=water.damage_weighted_clearance_m[site] + cause.rise_m)
        why = models[cause.hazard].explain(inputs.reset_index(drop=True))
        modes = why.failure_mode.copy()
        classes = inputs["bridge_class"].to_numpy(object)
        other = classes != sites["bridge_class"].to_numpy(object)[site]
        modes[other] += " (" + classes[other] + " spans)"
        found.offer(cause.hazard, site, cause.mean_state, modes)
        for note, applies in why.notes.items():
            found.note(site[applies], f"{cause.hazard} model: {note}")
        if cause.hazard == "surge":
            found.note(site[np.isnan(sites["wave_height"].to_numpy()[site])], "wave_height: limited by depth")
    if earthquake is not None:
        found.offer("earthquake", np.arange(len(sites)), earthquake.ground.sum(axis=1), "ground failure")

    # Washout is no damage state, so it is named only where it alone causes most closures.
    closed = water.worst[:, 2] + (0 if earthquake is None else earthquake.exceedance[:, 2])
    washed = np.flatnonzero(water.washout * (1 - closed) > np.maximum(closed, _NOTED_WASHOUT))
    by_tsunami = (sites["tsunami_depth"] > sites["surge_depth"].fillna(0)).to_numpy()[washed]
    culvert = (sites["bridge_class"] == "culvert").to_numpy()[washed]
    found.hazard[washed] = np.where(by_tsunami, "tsunami", "surge")
    found.mode[washed] = np.where(culvert, "washout of the fill", "washout of the approaches")
    found.note(
        np.flatnonzero(water.washout > _NOTED_WASHOUT), "washout: road level assumed from the low chord"
    )
    notes = [note[2:] for note in found.notes]
    return pd.DataFrame(
        dict(zip(REASON_COLUMNS, (found.hazard, found.mode, notes), strict=True)), dtype=object
    )
