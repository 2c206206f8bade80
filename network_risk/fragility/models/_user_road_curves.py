"""A user's own curves for roads: the share of the value lost against the depth of water."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from network_risk._core.arrays import Floats
from network_risk._core.settings import suggest
from network_risk._io.tables import find_column, numbers, read_table
from network_risk.errors import InputError
from network_risk.fragility.library.format import check_size
from network_risk.fragility.models.road_curves import ROAD_CLASSES

_COLUMNS = {
    "hazard": ("hazard",),
    "road_class": ("road_class", "class", "road_type", "highway"),
    "depth_m": ("depth_m", "water_depth_m", "depth", "water_depth", "flood_depth"),
    "damage_share": ("damage_share", "damage_ratio", "damage_fraction", "damage"),
}
_CHOICES = {"hazard": ["surge", "tsunami"], "road_class": list(ROAD_CLASSES)}


class RoadCurves:
    """Straight between the file's points, from no loss at no depth, and level beyond the last."""

    def __init__(self, path: Path) -> None:
        self._curves = _read(path)

    def loss(self, hazard: str, pieces: pd.DataFrame) -> Floats:
        """The share of each piece's value lost, by the most particular curve; NaN where there is none."""
        depth_m = np.fmax(pieces[f"{hazard}_depth"].to_numpy(float), 0)
        road_classes = np.take(ROAD_CLASSES, pieces["class_rank"])
        share = np.full(len(pieces), np.nan)
        for its_hazard, road_class in sorted(self._curves, key=lambda key: (bool(key[1]), bool(key[0]))):
            if its_hazard in ("", hazard):
                rows = (road_classes == road_class) | (not road_class)
                share[rows] = np.interp(depth_m[rows], *self._curves[its_hazard, road_class])
        return np.where(depth_m > 0, share, 0.0)


def _read(path: Path) -> dict[tuple[str, str], tuple[Floats, Floats]]:
    check_size(path)
    table = read_table(path, expected=list(_COLUMNS))
    columns = {name: column for name, names in _COLUMNS.items() if (column := find_column(table, *names))}
    if table.empty or not {"depth_m", "damage_share"} <= columns.keys():
        fix = "Give the columns depth_m and damage_share (0 to 1), and a row for each point"
        raise InputError("has no curves for roads", path=path, fix=fix)
    points = pd.DataFrame(
        {
            "depth_m": numbers(table, columns["depth_m"], path=path, unit="m"),
            "share": numbers(table, columns["damage_share"], path=path, unit=None),
        }
    )

    if re.search("%|per ?cent|pct", columns["damage_share"], re.IGNORECASE):
        points["share"] /= 100

    def refuse(wrong: pd.Series, cause: str, fix: str) -> None:
        if wrong.any():
            raise InputError(cause, path=path, place=f"row {wrong.idxmax()}", fix=fix)

    refuse(~(points["depth_m"] >= 0), "the depth is missing or negative", "Give metres above the road")
    refuse(
        ~points["share"].between(0, 1), "the damage is not from 0 to 1", "Give a share of the road's value"
    )
    for name, known in _CHOICES.items():
        words = table[columns[name]].str.lower() if name in columns else pd.Series("", index=table.index)
        points[name] = words = words.mask(words.isin(["any", "all", "*"]), "")
        for word in set(words) - {"", *known}:
            refuse(words == word, f"{name} cannot be {word!r}", suggest(word, known))

    curves = {}
    for (hazard, road_class), curve in points.sort_values("depth_m").groupby(list(_CHOICES)):
        refuse(curve["depth_m"].duplicated(), "a second row for this depth", "Keep one of them")
        refuse(curve["share"].diff() < 0, "damage falls as the water deepens", "Correct the curve")
        depths, shares = curve["depth_m"].to_numpy(), curve["share"].to_numpy()
        from_zero = (np.append(0.0, depths), np.append(0.0, shares))
        curves[str(hazard), str(road_class)] = from_zero if depths[0] > 0 else (depths, shares)
    return curves
