"""The backdrop of a run's maps as one file: NumPy's zip of arrays, with a JSON text that describes them."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from network_risk._core.arrays import Array, starts
from network_risk._core.outcomes import Backdrop, Overlay

BACKDROP_FILE = "backdrop.npz"
_FORMAT_VERSION = 1
_DAMAGED = (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile, zlib.error)


def write_backdrop(backdrop: Backdrop, path: Path) -> None:
    arrays: dict[str, Any] = {}

    def picture(overlay: Overlay) -> dict[str, Any]:
        name = f"picture {len(arrays)}"
        arrays[name] = overlay.values.astype(np.float16)  # three figures are more than its colours show
        return {"layer": overlay.layer, "array": name, "bounds": overlay.bounds}

    contents = {
        "format_version": _FORMAT_VERSION,
        "terrain": backdrop.terrain and picture(backdrop.terrain),
        "hazards": {scenario: picture(overlay) for scenario, overlay in backdrop.hazards.items()},
        "shaking": {scenario: picture(overlay) for scenario, overlay in backdrop.shaking.items()},
        "openstreetmap": backdrop.openstreetmap,
    }
    for name in ("roads", "coastline", "detours"):
        if (drawn := getattr(backdrop, name)) is not None:
            shapes = [wkb or b"" for wkb in shapely.to_wkb(drawn.geometry.to_numpy())]
            arrays[name] = np.frombuffer(b"".join(shapes), dtype=np.uint8)
            arrays[f"{name} sizes"] = np.array([len(wkb) for wkb in shapes], dtype=np.int64)
    if backdrop.detours is not None:
        contents["detour_ids"] = backdrop.detours["id"].tolist()
        arrays["detour minutes"] = backdrop.detours["extra_minutes"].to_numpy(float)
    arrays["contents"] = np.frombuffer(json.dumps(contents).encode(), dtype=np.uint8)
    np.savez_compressed(path, **arrays)


def read_backdrop(path: Path) -> Backdrop | None:
    """None if the file is missing, damaged or of a later format. It is only scenery, so that is no error."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            contents = json.loads(arrays["contents"].tobytes())
            return _backdrop(contents, arrays) if contents["format_version"] <= _FORMAT_VERSION else None
    except (*_DAMAGED, shapely.errors.ShapelyError):
        return None


def _backdrop(contents: dict[str, Any], arrays: Mapping[str, Array]) -> Backdrop:
    def picture(about: dict[str, Any]) -> Overlay:
        west, south, east, north = about["bounds"]
        return Overlay(about["layer"], arrays[about["array"]].astype(float), (west, south, east, north))

    def lines(name: str) -> gpd.GeoSeries:
        packed = arrays[name].tobytes()
        shapes = [packed[start:end] or None for start, end in pairwise(starts(arrays[f"{name} sizes"]))]
        return gpd.GeoSeries(shapely.from_wkb(shapes), crs=4326)

    detours = None
    if "detours" in arrays:
        columns = {"id": contents["detour_ids"], "extra_minutes": arrays["detour minutes"]}
        detours = gpd.GeoDataFrame(columns, geometry=lines("detours"))
    return Backdrop(
        roads=gpd.GeoDataFrame(geometry=lines("roads")) if "roads" in arrays else None,
        terrain=contents["terrain"] and picture(contents["terrain"]),
        hazards={scenario: picture(about) for scenario, about in contents["hazards"].items()},
        shaking={scenario: picture(about) for scenario, about in contents["shaking"].items()},
        coastline=lines("coastline") if "coastline" in arrays else None,
        detours=detours,
        openstreetmap=contents["openstreetmap"],
    )
