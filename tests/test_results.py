import csv
import json
import resource
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import network_risk
from network_risk import InputError
from network_risk._io import folders as _folders
from network_risk._io.folders import replacing
from network_risk.results.files import TABLES, read_result_table
from tests.builders import cli, small_study, write_raster

HOSTILE = ("</script><img src=x onerror=alert(1)>", "=1+1", "NA")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    extra = "[recovery]\ncrews = 1\n[simulation]\nrealizations = 50\n[[futures]]\nyear = 2060\n"
    results = network_risk.assess(network_risk.load_study(small_study(folder, extra=extra, names=HOSTILE)))
    results.write(folder / "out")
    return results, folder / "out"


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write(folder, **files):
    with replacing(folder, "run") as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def test_results_read_back_whole(written):
    results, folder = written
    read = network_risk.read_results(folder)
    assert read.summary == results.summary
    for table in set(TABLES) - {"inventory"}:
        pd.testing.assert_frame_equal(getattr(read, table), getattr(results, table), check_exact=True)
    assert read.inventory["name"].tolist() == list(HOSTILE)
    assert gpd.read_file(folder / "bridges.gpkg")["id"].tolist() == ["001", "002", "003"]


def test_users_text_stays_text_and_their_folders_stay_private(written):
    folder = written[1]
    cells = {
        cell
        for path in folder.glob("*.csv")
        for row in csv.reader(path.read_text().splitlines())
        for cell in row
    }
    assert {"'=1+1", HOSTILE[0], "001"} <= cells
    assert not any(cell.startswith("=") for cell in cells)
    page = (folder / "report.html").read_text()
    assert HOSTILE[0] not in page
    assert str(folder.parent) not in page + (folder / "summary.json").read_text()


def test_the_summary_records_what_the_run_rested_on(written):
    summary = json.loads((written[1] / "summary.json").read_text())
    assert (summary["format_version"], summary["seed"]) == (2, 0)
    assert set(summary["input_hashes"]) == {
        "study.toml",
        "bridges.csv",
        "roads.gpkg",
        "town.gpkg",
        "shelter.gpkg",
    }
    assert 0 < summary["scenarios"]["storm"]["resilience_se"] < 0.1


def test_a_full_disk_leaves_earlier_results_whole(written):
    def allow_small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))

    folder = written[1]
    before = contents(folder)
    command = [sys.executable, "-m", "network_risk", "run", folder.with_name("study.toml"), "-o", folder]
    failed = subprocess.run(
        command, preexec_fn=allow_small_files, capture_output=True, text=True, check=False
    )
    assert failed.returncode == 2, failed.stderr
    assert "could not write" in failed.stderr
    assert contents(folder) == before


def test_ctrl_c_while_writing_changes_nothing(tmp_path):
    write(tmp_path, a="old")
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path, "run") as draft:
        (draft / "a").write_text("new")
        signal.default_int_handler(signal.SIGINT, None)  # a background job ignores the signal itself
    assert contents(tmp_path) == before


def test_a_move_cut_short_is_finished_by_the_next_reader(tmp_path, monkeypatch):
    write(tmp_path, a="old", b="old", gone="old")
    replace = Path.replace
    with monkeypatch.context() as patch:
        patch.setattr(
            Path, "replace", lambda source, to: sys.exit() if source.name == "b" else replace(source, to)
        )
        with pytest.raises(SystemExit):
            write(tmp_path, a="new", b="new")
    _folders.finish_move(tmp_path)
    assert {name: text for name, text in contents(tmp_path).items() if name[0] != "."} == {
        "a": b"new",
        "b": b"new",
    }


def test_other_peoples_files_are_kept_and_never_overwritten(tmp_path):
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, a="1", b="1")
    (tmp_path / "b").write_text("edited")
    for name in ("notes", "b"):
        with pytest.raises(InputError, match=f"did not write {name}"):
            write(tmp_path, **{"a": "2", name: "2"})
    write(tmp_path, a="3")
    assert [(tmp_path / name).read_text() for name in ("notes", "a", "b")] == ["mine", "3", "edited"]


def test_run_refuses_to_overwrite_the_inventory_beside_the_study(tmp_path):
    study = small_study(tmp_path)
    before = contents(tmp_path)
    refused = cli("run", study, "-o", tmp_path)
    assert (refused.returncode, contents(tmp_path)) == (2, before)
    assert "did not write bridges.csv" in refused.stderr


@pytest.mark.parametrize(
    ("name", "spoil", "said"),
    [
        ("recovery.csv", lambda text: text[:500], "cut short"),
        ("summary.json", lambda text: text[:500], "not the summary of a finished run"),
        ("summary.json", lambda text: text.replace('"format_version": 2', '"format_version": 3'), "Upgrade"),
    ],
)
def test_a_spoilt_folder_is_refused(written, tmp_path, name, spoil, said):
    for path in written[1].iterdir():
        if path.is_file():
            (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / name).write_text(spoil((tmp_path / name).read_text()))
    with pytest.raises(InputError, match=said):
        network_risk.read_results(tmp_path)


def test_a_county_code_keeps_its_zeros_when_read_back(tmp_path):
    (tmp_path / "inventory.csv").write_text("id,county,material\n001,007,\n")
    assert read_result_table(tmp_path, "inventory").iloc[0].tolist() == ["001", "007", ""]


def test_the_backdrop_is_stored_apart_from_the_report(tmp_path):
    write_raster(tmp_path / "surge.tif", np.linspace(2, 4, 100).reshape(10, 10))
    path = small_study(tmp_path, 'surge_depth = "surge.tif"', "[simulation]\nrealizations = 5")
    results = network_risk.assess(path)
    results.write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").rename(tmp_path / "report.html")

    drawn, read = results._backdrop, network_risk.read_results(tmp_path / "out")._backdrop
    assert read.roads.geometry.tolist() == drawn.roads.geometry.tolist()
    assert read.hazards["storm"].bounds == drawn.hazards["storm"].bounds
    np.testing.assert_allclose(read.hazards["storm"].values, drawn.hazards["storm"].values, rtol=1e-3)
    assert read.detours.to_dict("list") == drawn.detours.to_dict("list")

    # It is only scenery. Without it the results still open, with the roads that the page holds.
    page.rename(tmp_path / "out" / "report.html")
    (tmp_path / "out" / "backdrop.npz").write_bytes(b"PK\x03\x04 cut short")
    assert len(network_risk.read_results(tmp_path / "out")._backdrop.roads) == 3
