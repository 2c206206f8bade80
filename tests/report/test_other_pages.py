"""Comparisons, retrofit plans, sensitivity, the map for notebooks and the map of `check`."""

import re
from dataclasses import replace

import geopandas as gpd
import pytest

from network_risk._core.outcomes import Backdrop
from network_risk.errors import InputError
from network_risk.report import _style
from network_risk.report.check import write_check_map
from network_risk.report.comparison import write_comparison
from network_risk.report.ground import backdrop_of_page
from network_risk.report.notebook import scenario_map
from network_risk.report.retrofit import write_retrofit
from network_risk.report.run import write_report
from network_risk.report.sensitivity import write_sensitivity
from tests.report import made_up
from tests.report.made_up import HOSTILE
from tests.report.pages import click_at, colour_at


def stems(folder, suffix):
    return {path.stem for path in folder.glob(f"figures/*.{suffix}")}


def test_a_comparison_shows_what_changed_where_and_whether_it_is_real(tmp_path, visit):
    write_comparison(made_up.comparison(case=HOSTILE), tmp_path)
    with visit(tmp_path / "comparison.html") as page:
        totals = page.locator("#totals").inner_text()
        assert re.search(r"Repair cost\s+\$2.25M\s+\$3.75M\s+\+\$1.5M\s+–\s+Real", totals)
        assert re.search(r"Resilience.*−0.30 points\s+1.00 points\s+Could be chance", totals)
        assert re.search(r"Creek Bridge\s+2\s+1\s+▲ up 1", page.locator("#where").inner_text())
        assert colour_at(page, -69.96, 40.01) == _style.CHANGE.symbols[-1].colour
        assert "5% → 35%" in click_at(page, -69.96, 40.01)
        assert page.locator("#recovery polyline").count() == 2
    assert stems(tmp_path, "png") == stems(tmp_path, "svg")
    assert {stem.split("-")[0] for stem in stems(tmp_path, "png")} == {"difference", "recovery"}


def test_a_comparison_can_borrow_the_ground_of_a_run_s_report(tmp_path, visit):
    write_report(made_up.outcome(scenarios=[("Gale", 0)]), tmp_path)
    backdrop = backdrop_of_page(tmp_path / "report.html")
    assert backdrop.roads.union_all().hausdorff_distance(made_up.roads(-70).union_all()) < 2e-5
    write_comparison(replace(made_up.comparison(), _backdrop=backdrop), tmp_path)
    with visit(tmp_path / "comparison.html") as page:
        assert colour_at(page, -69.98, 40.005) == _style.LAND[0]  # 2.2 m above the sea

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    (tmp_path / "altered.html").write_text(page.replace('"moves":[', '"moves":[1,'), encoding="utf-8")
    assert (
        backdrop_of_page(tmp_path / "altered.html")
        == backdrop_of_page(tmp_path / "missing.html")
        == Backdrop()
    )


def test_a_run_against_itself_is_called_the_same(tmp_path, visit):
    write_comparison(made_up.comparison(change=0), tmp_path)
    with visit(tmp_path / "comparison.html") as page:
        assert "gives the same totals" in page.locator("#findings").inner_text()
        assert "No bridge moved" in page.locator("#where").inner_text()


def test_a_retrofit_plan_has_its_map_and_both_charts(tmp_path, visit):
    write_retrofit(made_up.retrofit(name=HOSTILE), tmp_path)
    with visit(tmp_path / "retrofit.html") as page:
        findings = page.locator("#findings").inner_text()
        assert "Spend $800k on 2 bridges" in findings
        assert "from $200k to $100k a year, a fall of 50%" in findings
        assert "pays for itself" in findings
        assert "$200k of the budget is left" in findings
        assert "Cost: $600k" in click_at(page, -69.96, 40.01)
        assert "5 for $200k" in page.locator("#worth").text_content()
        assert "Your budget" in page.locator("#worth").text_content()
    assert (
        stems(tmp_path, "png")
        == stems(tmp_path, "svg")
        == {"plan-map", "benefit-over-cost", "risk-against-budget"}
    )


@pytest.mark.parametrize(
    ("changes", "said"),
    [({"chosen": 0}, "No work is proposed"), ({"basis": "event"}, "assumes that the event happens")],
)
def test_a_plan_claims_no_more_than_it_can(tmp_path, visit, changes, said):
    write_retrofit(made_up.retrofit(**changes), tmp_path)
    with visit(tmp_path / "retrofit.html") as page:
        findings = page.locator("#findings").inner_text()
        assert said in findings
        assert "pays for itself" not in findings


def test_the_check_map_marks_each_fault(tmp_path, visit):
    roads = made_up.roads(-70)
    where = gpd.points_from_xy([-70, -69.9], [40, 40.05])
    bridges = gpd.GeoDataFrame({"id": ["1", "2"], "name": ["Linked", HOSTILE]}, geometry=where, crs=4326)
    faults = {"islands": roads[3:].assign(island=1), "traps": roads[:0], "unlinked": bridges[1:]}
    write_check_map(
        tmp_path / "check.html", name=HOSTILE, bridges=bridges, roads=roads, synthetic=True, **faults
    )
    with visit(tmp_path / "check.html") as page:
        assert re.search(r"island\s+1\s.*trap\s+0\s.*no road\s+1\s", page.locator("table").inner_text(), re.S)
        assert colour_at(page, -69.9, 40.05) == "#cf2f2c"
        assert HOSTILE[:38] in click_at(page, -69.9, 40.05)
        assert page.locator(".stamp").is_visible()
    assert [path.name for path in tmp_path.iterdir()] == ["check.html"]


def test_the_tornado_has_its_widest_bar_first_and_says_what_holds(tmp_path, visit):
    write_sensitivity(made_up.sensitivity(HOSTILE), tmp_path)
    with visit(tmp_path / "sensitivity.html") as page:
        findings = page.locator("#findings").inner_text()
        assert "$4M a year, and could be $1.6M to $35M. “Lost trip” matters most" in findings
        assert f"1 stays there in every case. {HOSTILE[:38]}" in findings
        assert "1 retrofit pays in every case. Creek Bridge (tie-downs)." in findings
        assert page.locator(".chart g text.label").all_text_contents() == ["Lost trip", "Prices", "Washout"]
        widths = [bar.bounding_box()["width"] for bar in page.locator(".chart rect").all()]
        assert [width / widths[1] * 31 for width in widths] == pytest.approx([2.4, 31, 1, 2], abs=0.05)
    assert stems(tmp_path, "png") == stems(tmp_path, "svg") == {"tornado"}


def test_the_map_for_notebooks_draws_offline_and_keeps_text_as_text(tmp_path, browser):
    bridges = [("007", HOSTILE, *made_up.BRIDGES[0][2:]), *made_up.BRIDGES[1:]]
    outcome = made_up.with_roads(made_up.outcome(bridges=bridges, scenarios=[("Gale", 0.25), (HOSTILE, 1)]))
    with pytest.raises(InputError, match="Choose from Gale"):
        scenario_map(outcome, "Breeze")
    canvas = scenario_map(outcome)
    canvas.save(tmp_path / "map.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "map.html").as_uri())
        page.mouse.click(**page.evaluate(f"{canvas.get_name()}.latLngToContainerPoint([40, -70])"))
        popup = page.locator(".leaflet-popup-content").inner_text()
        assert HOSTILE[:58] in popup
        assert "Chance of closing: 80%" in popup
        assert "OpenStreetMap" in page.locator(".leaflet-control-attribution").inner_text()
        assert "49" not in page.locator("body").inner_text()
