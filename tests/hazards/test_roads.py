"""Water on roads that run east along the middle of a row of 10 m cells."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pytest import approx

from network_risk.errors import DataWarning
from network_risk.hazards import Layer
from network_risk.hazards.on_roads import read_road_layers
from tests.hazards.synthetic import EAST, NAN, NORTH, UTM, lonlat, netcdf, raster, utm


def line(west_m, east_m, south_m=5):
    return shapely.LineString([lonlat(west_m, south_m), lonlat(east_m, south_m)])


def roads(*spans, **columns):
    table = {"id": list("abcdefghij"[: len(spans)]), "length_m": [span[1] - span[0] for span in spans]}
    return gpd.GeoDataFrame(table | columns, geometry=[line(*span) for span in spans], crs=4326)


def read(links, terrain=None, **layers):
    return read_road_layers(layers, links, terrain and Layer.model_validate(terrain))


def deepest(water, name="surge_depth"):
    return water.pieces.groupby("link")[name].max().rename("abcdefghij".__getitem__).to_dict()


@pytest.fixture
def cells(tmp_path):
    names = iter(range(100))
    return lambda *values, **keys: raster(tmp_path / f"{next(names)}.tif", values, dtype="float64", **keys)


def test_wet_dry_and_unknown_lengths(cells):
    links = roads((0, 40), (40, 60), (60, 100), (90_000, 90_500))
    water = read(
        links, surge_depth=cells(0, 1, 2, 0, 0, 0, NAN, 3), flood_duration={"value": 2, "unit": "days"}
    ).at()
    assert water.pieces["link"].tolist() == [0, 0, 2]
    assert water.pieces["surge_depth"].tolist() == [1, 2, 3]
    assert water.pieces["length_m"].tolist() == approx([10, 10, 10], abs=2.5)  # half the stations' spacing
    assert set(water.pieces["flood_duration"]) == {48}
    assert water.unknown_m == approx(530, abs=2.5)


def test_a_level_stands_on_the_roads_own_elevation_else_the_terrain(cells):
    links = roads((0, 20), (20, 40), (40, 60), elevation_m=[NAN, 2.5, 3.5])
    readings = read(links, cells(*[1] * 6), tsunami_elevation=3)
    assert deepest(readings.at(), "tsunami_depth") == {"a": 2, "b": 0.5}
    assert deepest(readings.at(1.0), "tsunami_depth") == {"a": 3, "b": 1.5, "c": 0.5}
    with pytest.warns(DataWarning, match="height is unknown"):
        assert read(links, surge_elevation=3).at().unknown_m == approx(20)


def test_a_depth_is_measured_from_the_ground_and_not_from_a_raised_road(cells):
    links, depth = roads((0, 20), (20, 40), elevation_m=[2.5, 4]), cells(2, 2, 2, 2)
    assert deepest(read(links, 1.0, surge_depth=depth).at()) == {"a": 0.5}
    with pytest.warns(DataWarning, match="unknown ground"):
        assert deepest(read(links, surge_depth=depth).at()) == {"a": 2, "b": 2}


def test_the_sea_beside_a_narrow_causeway_is_not_on_it(cells):
    terrain = np.full((10, 10), -3.0)
    terrain[4] = 2
    wide = rasterio.Affine(100, 0, EAST, 0, -100, NORTH)
    links, terrain = roads((0, 100, 45)), cells(*terrain)
    assert read(links, terrain, surge_depth=cells(4.5, transform=wide)).at().pieces.empty
    assert deepest(read(links, terrain, surge_depth=cells(5.5, transform=wide)).at()) == {"a": 0.5}


def test_the_sea_bed_is_not_a_causeways_surface_but_a_polder_is_a_roads(cells):
    terrain = cells(2, 2, -4, -4, -4, 2)
    whole = read(roads((1, 59)), terrain, surge_elevation=2.5).at()
    cut = read(roads((1, 35), (35, 59), stretch="a"), terrain, surge_elevation=2.5).at()
    assert (deepest(whole), deepest(cut)) == ({"a": 0.5}, {"a": 0.5, "b": 0.5})
    assert deepest(read(roads((1, 45)), terrain, surge_elevation=2.5).at()) == {"a": 6.5}


def test_water_under_a_bridge_is_not_on_the_road(cells):
    links = roads((0, 60), (0, 60), (0, 60), bridge=[False, True, False], deck=[line(20, 40), None, None])
    assert deepest(read(links, surge_depth=cells(0.5, 0, 6, 6, 0, 0)).at()) == {"a": 0.5, "c": 6}


def test_a_tunnel_floods_from_a_portal_and_not_from_above(cells):
    links = roads((1, 15), (15, 35), (35, 55), (55, 69), tunnel=[False, True, True, False])
    assert read(links, surge_depth=cells(0, 0, 9, 9, 9, 0, 0)).at().pieces.empty
    assert deepest(read(links, surge_depth=cells(0, 0, 9, 9, 9, 1, 0)).at()) == {"b": 1, "c": 1, "d": 1}
    assert read(links, surge_depth=cells(0, NAN, 9, 9, 9, 0, 0)).at().unknown_m == approx(45, abs=2.5)


def test_polygons_points_and_meshes_alike(tmp_path):
    corners = [utm(*corner) for corner in [(-10, -50), (60, -50), (60, 50), (-10, 50)]]
    for name, shapes in (("zone", [shapely.Polygon(corners)]), ("poles", shapely.points(corners))):
        gpd.GeoDataFrame({"depth_m": 1.5}, range(len(shapes)), geometry=shapes, crs=UTM).to_file(
            tmp_path / f"{name}.gpkg"
        )
    x, y = np.transpose(corners)
    mesh = {"x": ("n", x, {}), "y": ("n", y, {}), "element": ("e c", [[1, 2, 3], [1, 3, 4]], {})}
    netcdf(tmp_path / "mesh.nc", mesh | {"h": ("n", [1.5] * 4, {})})
    for name in ("zone.gpkg", "poles.gpkg", "mesh.nc"):
        water = read(roads((0, 50), (900, 950)), surge_depth={"path": tmp_path / name, "crs": UTM}).at()
        assert (deepest(water), water.unknown_m) == ({"a": approx(1.5)}, approx(50))
        assert water.pieces["length_m"].sum() == approx(50)


def test_dry_ground_that_moves_and_shaking_that_does_not_move_it(cells):
    water = read(roads((0, 20), (20, 40)), ground_displacement=cells(0, 0, 0.4, 0.4)).at()
    assert (deepest(water, "ground_displacement"), water.unknown_m) == ({"b": 0.4}, 0)
    assert read(roads((0, 20)), sa_1s=0.5).at().pieces.empty


def test_waves_grow_with_the_sea_but_not_with_an_error_in_its_level():
    readings = read(roads((0, 20)), surge_depth=2, wave_height=0.8)
    assert deepest(readings.at(1.0), "wave_height") == {"a": approx(1.2)}
    assert deepest(readings.at(0.0, 1.0), "wave_height") == {"a": 0.8}
