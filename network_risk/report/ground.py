"""The land and roads under a map."""

from __future__ import annotations

import base64
import gzip
import io
import json
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image

from network_risk._core.outcomes import Backdrop, Overlay
from network_risk.report._geometry import Linework, MapView, latitude, linework
from network_risk.report._pictures import CLASS_HEIGHTS_M, Painter
from network_risk.report._style import ROADS, Legend
from network_risk.report._units import ShownUnits

_PAGE_DATA = re.compile(r'<script type="application/json" id="data">([^<]*)</script>')


@dataclass(frozen=True)
class Ground:
    """What a study's maps share: the view, the land, the roads and the units."""

    frame: MapView
    painter: Painter
    roads: Linework | None
    units: ShownUnits
    credit: str

    @classmethod
    def of(cls, backdrop: Backdrop, frame: MapView, summary: dict[str, Any]) -> Ground:
        units, roads = ShownUnits.of(summary), linework(backdrop.roads, frame)
        credit = "© OpenStreetMap contributors" if backdrop.openstreetmap else ""
        return cls(frame, Painter(backdrop, frame, units), roads, units, credit)

    @property
    def legend(self) -> Legend:
        land = self.painter.land
        return Legend("", (*(land.legend.symbols if land else ()), *((ROADS,) if self.roads else ())))

    def for_page(self) -> dict[str, Any]:
        land = self.painter.land
        return {
            "roads": self.roads and self.roads.packed(),
            "land": land and land.for_page(),
            "hasTerrain": self.painter.has_terrain,
            "openstreetmap": bool(self.credit),
            "units": self.units,
        }


def backdrop_of_page(report: Path) -> Backdrop:
    """The roads and land of a run's `report.html`, which is where releases before 0.3 stored them.

    Parameters
    ----------
    report : Path
        The page.

    Returns
    -------
    Backdrop
        Empty if the page is missing or altered: it is only scenery, so that is no error.
    """
    try:
        data = json.loads(_PAGE_DATA.findall(report.read_text(encoding="utf-8"))[0])
        if "gzip" in data:
            data = json.loads(gzip.decompress(base64.b64decode(data["gzip"])))
        terrain = _terrain(data["land"]) if data["land"] and data.get("hasTerrain", True) else None
        roads = data["roads"] and _roads(data["roads"])
        return Backdrop(roads, terrain, openstreetmap=bool(data.get("openstreetmap")))
    except (OSError, EOFError, ValueError, LookupError, TypeError, zlib.error, shapely.errors.ShapelyError):
        return Backdrop()


def _roads(packed: dict[str, Any]) -> gpd.GeoDataFrame:
    lon, northing = packed["step"] * np.cumsum(np.reshape(packed["moves"], (-1, 2)), axis=0).T
    line = np.repeat(np.arange(len(packed["sizes"])), packed["sizes"])
    return gpd.GeoDataFrame(geometry=shapely.linestrings(lon, latitude(northing), indices=line), crs=4326)


def _terrain(picture: dict[str, Any]) -> Overlay:
    with Image.open(io.BytesIO(base64.b64decode(picture["url"].partition(",")[2])), formats=["PNG"]) as image:
        heights = CLASS_HEIGHTS_M[np.asarray(image.getchannel(0))]
    (south, west), (north, east) = np.array(picture["corners"], dtype=float).tolist()
    return Overlay("terrain", heights, (west, south, east, north))
