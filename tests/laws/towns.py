"""Small synthetic towns, each drawn from a seed, on which the laws of the results are tested."""

from dataclasses import dataclass, field
from itertools import pairwise, product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import network_risk
from tests.builders import write_raster

HAZARDS = ("surge", "tsunami", "earthquake", "earthquake and tsunami")
DAMAGED = ("both", "bridges", "roads")
UTM = "EPSG:32615"
SOUTH_WEST = np.array([300_000.0, 3_240_000.0])
BLOCK_M = 800.0
CELL_M = 100.0
CELLS = 50
MARGIN_M = 1_000.0
HILL = np.array([3_800.0, 3_800.0])  # away from the roads, and out of every hazard's reach
CLASSES = ("slab", "concrete-girder", "steel-girder", "box-girder")


@dataclass
class Town:
    """A few blocks of road with bridges, people and a clinic. Twelve seeds in a row cover every kind."""

    folder: Path
    seed: int
    hazard: str = field(init=False)
    damaged: str = field(init=False)

    def __post_init__(self):
        self.hazard = HAZARDS[self.seed % len(HAZARDS)]
        self.damaged = DAMAGED[self.seed % len(DAMAGED)]
        self.folder.mkdir(parents=True, exist_ok=True)
        random = np.random.default_rng(self.seed)
        self.roads = _roads(random)
        self.bridges = _bridges(random, self.roads, on_the_roads=self.damaged != "roads")
        self._ground_m = random.uniform(0.8, 3.0, (CELLS // 5, CELLS // 5)).repeat(5, 0).repeat(5, 1)
        self._softness = random.uniform(0.2, 1.0, (CELLS // 10, CELLS // 10)).repeat(10, 0).repeat(10, 1)
        self._ground_m[:5, -5:] = 60.0
        self._softness[:10, -10:] = 0.0
        self._first_level_m = random.choice([0.5, 1.6])  # the lower leaves every road dry
        self._rise_m = random.uniform(0.7, 1.1)  # when the return period grows e-fold
        self._flood_days = random.choice([None, 0, 1, 3])
        self._keys = self._write(random)

    def _write(self, random):
        self.roads.to_file(self.folder / "roads.gpkg")
        self.bridges.to_csv(self.folder / "bridges.csv", index=False)
        junctions = np.unique(shapely.get_coordinates(self.roads.geometry), axis=0)
        places = gpd.GeoSeries(shapely.points(random.permutation(junctions)[:5]), crs=UTM).to_crs(4326)
        homes = gpd.GeoDataFrame({"id": list("abcd"), "weight": random.integers(100, 2000, 4)})
        homes.set_geometry(places[:4]).to_file(self.folder / "homes.gpkg")
        gpd.GeoDataFrame(geometry=places[4:]).to_file(self.folder / "clinic.gpkg")
        demand = {"origins": "homes.gpkg", "destinations": "clinic.gpkg"}
        if random.random() < 0.5:
            trips = pd.DataFrame(product("abcd", repeat=2), columns=["origin", "destination"])
            trips = trips.assign(trips=random.integers(10, 500, len(trips)))
            trips.to_csv(self.folder / "trips.csv", index=False)
            demand = {"trips": "trips.csv", "zones": "homes.gpkg"}
        recovery = {
            "model": random.choice(["coastal", "coastal", "hazus", "rahman-2022"]).item(),
            "crews": random.choice([None, None, 1, 2]),
            "road_crews": random.choice([None, None, 2]),
            "partly_open": bool(random.random() < 0.25),
            "search_effort": 0.01,
        }
        return {
            "synthetic": True,
            "year": 2026,
            "bridges": {"path": "bridges.csv"},
            "roads": {"path": "roads.gpkg", "damage": "none" if self.damaged == "bridges" else "default"},
            "terrain": self._raster("terrain", self._ground_m),
            "demand": demand,
            "population": {"path": "homes.gpkg"},
            "facilities": [{"name": "clinic", "path": "clinic.gpkg"}],
            "recovery": recovery,
            "simulation": {"realizations": 200, "seed": self.seed},
            "survey": {"draws": 10},
        }

    def _raster(self, name, values):
        west, south = SOUTH_WEST - MARGIN_M
        path = self.folder / f"{name}.tif"
        write_raster(path, values, west=west, north=south + CELLS * CELL_M, cell=CELL_M, crs=UTM)
        return {"path": path.name, "unit": "m"}

    def event(self, period, *, water_m=0.0, motion=1.0, shaking=1.0):
        """The layers of the event of this return period, on a smooth curve.

        `water_m` is added to the water's level. `motion` multiplies the waves and currents, and `shaking` the
        shaking and the ground's displacement.
        """
        rarity = np.log(period / 10)
        level_m = self._first_level_m + self._rise_m * rarity + water_m
        layers = {}
        if self.hazard == "surge":
            layers["surge_elevation"] = level_m
            layers["wave_height"] = motion * (0.3 + 0.3 * rarity)
            layers["wave_period"] = 6.0
            layers["flow_velocity"] = motion * (0.5 + 0.3 * rarity)
        if "tsunami" in self.hazard:
            layers["tsunami_elevation"] = level_m + 0.3 * rarity
            layers["tsunami_velocity"] = motion * (1.5 + 0.8 * rarity)
        if "earthquake" in self.hazard:
            growth = shaking * np.exp(0.55 * rarity)
            displacement_m = self._softness * growth * (0.08 if self.damaged == "roads" else 0.03)
            layers["ground_displacement"] = self._raster(f"displacement {growth:.9f}", displacement_m)
            if self.damaged != "roads":
                layers["sa_1s"] = 0.12 * growth
        if self.hazard != "earthquake" and self._flood_days is not None:
            layers["flood_days"] = self._flood_days
        return layers

    def curve(self, periods=(10, 100, 500), **changes):
        """Scenarios that form the hazard curve `all`."""
        return [
            {"name": f"{period:g}", "group": "all", "return_period": period} | self.event(period, **changes)
            for period in periods
        ]

    def study(self, scenarios, **changes):
        (self.folder / "study.toml").write_text('[bridges]\npath = "bridges.csv"\n')
        blank = network_risk.load_study(self.folder / "study.toml")
        return blank.with_changes(self._keys | {"scenarios": scenarios}).with_changes(changes)

    def run(self, scenarios, *, bridges=None, roads=None, **changes):
        return network_risk.assess(self.study(scenarios, **changes), workers=1, bridges=bridges, roads=roads)


def _roads(random):
    """A grid with some links missing, and two dead ends, so that routes lie in series and in parallel."""
    junction = {
        (east, north): SOUTH_WEST + BLOCK_M * np.array([east, north]) + random.uniform(-90, 90, 2)
        for east, north in product(range(4), range(2))
    }
    pairs = [((east, 0), (east + 1, 0)) for east in range(3)]
    pairs += [((east, 0), (east, 1)) for east in range(4)]
    pairs += [((east, 1), (east + 1, 1)) for east in range(3) if random.random() < 0.6]
    table = {
        "id": [f"r{number}" for number in range(len(pairs))],
        "speed_kph": random.choice([30, 50, 90], len(pairs)),
        "highway": random.choice(["primary", "secondary", "residential"], len(pairs)),
    }
    lines = [shapely.LineString([junction[start], junction[end]]) for start, end in pairs]
    return gpd.GeoDataFrame(table, geometry=lines, crs=UTM)


def _bridges(random, roads, *, on_the_roads):
    """Three bridges on the roads and a long one off them; or else one that nothing reaches."""
    if not on_the_roads:
        hill = gpd.GeoSeries(shapely.points([SOUTH_WEST + HILL]), crs=UTM).to_crs(4326)
        return pd.DataFrame(
            {"id": "hill", "lon": hill.x, "lat": hill.y, "ground_elevation_m": 60.0, "clearance_m": 5.0}
        )
    middles = roads.geometry.iloc[random.choice(len(roads), 3, replace=False)].centroid
    offshore = shapely.Point(SOUTH_WEST + np.array([1_000.0, 2_500.0]))
    points = gpd.GeoSeries([*middles, offshore], crs=UTM).to_crs(4326)
    spans = np.append(random.integers(1, 7, 3), random.integers(40, 200))
    return pd.DataFrame(
        {
            "id": ["A", "B", "C", "long"],
            "lon": points.x,
            "lat": points.y,
            "bridge_class": random.choice(CLASSES, 4),
            "year_built": random.integers(1950, 2010, 4),
            "spans": spans,
            "length_m": spans * random.uniform(10, 22, 4).round(),
            "width_m": 11.0,
            "ground_elevation_m": 0.0,
            "clearance_m": random.uniform(2.5, 4.5, 4).round(2),
            "adt": [np.nan, np.nan, np.nan, 1_500],
            "detour_km": [np.nan, np.nan, np.nan, 10],
        }
    )


def cut_into_more_lines(roads, random):
    """The same roads, each as two to five lines with new ids."""
    rows = []
    for road in roads.itertuples():
        cuts = np.sort([0, 1, *random.uniform(0.05, 0.95, random.integers(1, 5))])
        points = shapely.line_interpolate_point(road.geometry, cuts, normalized=True)
        rows += [(road.speed_kph, road.highway, shapely.LineString(ends)) for ends in pairwise(points)]
    lines = gpd.GeoDataFrame(rows, columns=["speed_kph", "highway", "geometry"], crs=roads.crs)
    return lines.assign(id=random.permutation(len(lines)))
