import csv
import io
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from helpers import ROOT, wave, worst
from PIL import Image

import aaviz
from aaviz.commands import _lab
from aaviz.commands._main import main
from aaviz.files import _writing as writing


@pytest.fixture
def source(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    points = np.r_[rng.random((500, 2)), [[0, 0], [1, 1]]]
    table = pd.DataFrame(
        {"=east": points[:, 0], "north (m)": points[:, 1], "$\\温度$": wave(points)}
    )
    table.to_csv("in.csv", index=False)
    return "in.csv"


def test_netcdf_opens_with_named_coordinates(source, capsys):
    assert main(["grid", source, "--out", "g.nc", "--spacing", "0.1", "0.25", "--order", "6"]) == 0
    with xarray.open_dataarray("g.nc") as grid:
        assert dict(grid.sizes) == {"east": 11, "north_m": 5}
        assert grid.attrs["long_name"] == "$\\温度$"
        assert grid.sel(east=0.5, north_m=0.25) == pytest.approx(np.sin(2.5), abs=1e-6)
    printed = capsys.readouterr().out
    assert "502 distinct nodes in 2-D" in printed
    assert "cross-validated error: RMS" in printed


def test_csv_npz_and_masking(source):
    for out in ("g.csv", "g.NPZ"):
        assert main(["grid", source, "--out", out, "--shape", "30x20", "--mask", "0.04"]) == 0
    header, *rows = csv.reader(Path("g.csv").read_text("utf-8").splitlines())
    assert header[0] == "'=east"
    table = np.array([[float(cell or "nan") for cell in row] for row in rows])
    kept = table[~np.isnan(table[:, 2])]
    assert 400 < len(kept) < 600
    assert worst(kept[:, 2], wave(kept[:, :2])) < 1e-4
    with np.load("g.NPZ") as arrays:
        assert np.array_equal(arrays["value"].ravel(), table[:, 2], equal_nan=True)


@pytest.mark.long(but=1)
@pytest.mark.parametrize("dim", [2, 1, 3])
def test_png_map(dim, source, capsys, rng):
    np.save("in.npy", rng.random((300, dim + 1)))
    assert (
        main(["grid", source if dim == 2 else "in.npy", "--out", "map.png", "--smoothing", "1"])
        == 0
    )
    with Image.open("map.png") as picture:
        assert len(picture.getcolors(1 << 24)) > 200
    assert "warning" not in capsys.readouterr().err


def test_nothing_is_overwritten_without_force_or_left_by_a_failure(source, tmp_path, monkeypatch):
    (tmp_path / "g.csv").write_text("mine")
    command = ["grid", source, "--out", "g.csv", "--shape", "3"]
    assert main(command) == 1

    def fail(path, *_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(writing, "write_grid", fail)
        assert main([*command, "--force"]) == 1
    assert (tmp_path / "g.csv").read_text() == "mine"
    assert sorted(os.listdir()) == ["g.csv", "in.csv"]
    assert main([*command, "--force"]) == 0
    assert len(pd.read_csv("g.csv")) == 9


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv --out g.nc", "absent.csv: No such file"),
        ("in.csv --out g.tif", "must end in one of"),
        ("in.csv --out no/g.nc", "does not exist"),
        ("in.csv --out in.csv --force", "is the input file"),
        ("in.csv --out g.nc --columns a,b", "no column 'a'; --columns takes"),
        ("in.csv --out g.nc --spacing 1e-9", "is the limit"),
        ("in.csv --out g.nc --shape 3 4 5", "1 or 2 entries"),
        ("in.csv --out g.nc --smoothing much", "--smoothing takes one number"),
        ("in.csv --out g.nc --smoothing 3x4", "--smoothing takes one number"),
        ("in.csv --out g.nc --shape 4 --smoothing 1 --max-error 1e-30", "every cell"),
        ("in.csv --out g.png --shape 4 --smoothing 1 --max-error 1e-30", "every cell"),
        ("in.csv --out g.nc --order 3", "invalid choice"),
    ],
)
def test_errors_are_one_line(words, message, source, capsys):
    with pytest.raises(SystemExit) as stop:
        raise SystemExit(main(["grid", *words.split()]))
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code
    assert message in line
    assert os.listdir() == ["in.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("writer", "words"),
    [
        ("aaviz.files._writing.write_grid", "grid in.csv --shape 3 --out g.csv"),
        ("aaviz.commands._reproduce._write", "reproduce --out ."),
    ],
)
def test_sigterm_leaves_no_partial_file(writer, words, source):
    code = f"""
import signal, {writer.rpartition(".")[0]}
from aaviz.commands._main import main
def half(path, *_):
    path.touch()
    signal.raise_signal(signal.SIGTERM)
{writer} = half
main({words.split()})
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM
    assert os.listdir() == ["in.csv"]


@pytest.mark.long
def test_reproduce(tmp_path, capsys):
    command = ["reproduce", "--out", str(tmp_path), "--draws", "3"]
    assert main(command) == 0
    assert capsys.readouterr().err == ""  # no bar where standard error is not a terminal
    record = json.loads((tmp_path / "record.json").read_text("utf-8"))
    assert record["figures"]["fig09"]["sigma_size"] == 5
    assert record["versions"]["numpy"] == np.__version__
    for k in range(1, 14):
        assert (tmp_path / f"fig{k:02d}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"fig{k:02d}.png").read_bytes().startswith(b"\x89PNG")
    fresh, committed = (
        pd.read_csv(folder / "table1.csv") for folder in (tmp_path, ROOT / "figures")
    )
    assert np.allclose(fresh["ours"], committed["ours"], rtol=1e-8, atol=0)
    assert worst(fresh["order"].dropna(), 2) < 0.1
    assert r"$-6.2\cdot 10^{-3}$" in (tmp_path / "table1.tex").read_text()

    (tmp_path / "table1.md").write_text("my notes")
    assert main(command) == 1
    assert (tmp_path / "table1.md").read_text() == "my notes"


def test_lab_keeps_edits_and_passes_flags_on(tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(_lab.os, "execv", lambda *_: None)
    monkeypatch.setattr(_lab.subprocess, "call", commands.append)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "aaviz-notebooks").mkdir()
    (tmp_path / "aaviz-notebooks/01-start.ipynb").write_text("edited")
    main(["lab", "--port", "9999"])
    main(["lab", "other", "--ip=localhost"])
    assert (tmp_path / "aaviz-notebooks/01-start.ipynb").read_text() == "edited"
    assert len(os.listdir("aaviz-notebooks")) == len(os.listdir("other")) == 15
    assert commands[0][-2:] == ["--port", "9999"]
    assert ["--ServerApp.ip=127.0.0.1" in command for command in commands] == [True, False]


@pytest.fixture
def geographic(tmp_path, monkeypatch, rng):
    """Latitude first, with data only in the western half."""
    monkeypatch.chdir(tmp_path)
    lat, lon = np.r_[rng.random((1000, 2)) * [2, 2], [[0, 0], [2, 4]]].T + np.c_[[40, -120]]
    pd.DataFrame({"lat": lat, "lon": lon, "v": lon + 100 * lat}).to_csv("in.csv", index=False)
    return "in.csv"


def test_gdal_finds_a_value_at_its_place(geographic):
    assert main(["grid", geographic, "--out", "g.nc", "--spacing", "0.25"]) == 0
    with xarray.open_dataarray("g.nc") as grid:
        assert grid.dims == ("lat", "lon")
        assert (grid.lon.axis, grid.lon.units, grid.lat.units) == (
            "X",
            "degrees_east",
            "degrees_north",
        )
        assert grid.actual_range.tolist() == [grid.min(), grid.max()]
    if shutil.which("gdallocationinfo") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no GDAL on PATH")
    command = ["gdallocationinfo", "-valonly", "-geoloc", "g.nc", "-119.5", "41.25"]
    assert float(subprocess.check_output(command)) == pytest.approx(-119.5 + 4125, abs=1e-3)


def test_a_map_has_longitude_across_and_fades_far_from_the_data(geographic):
    f = aaviz.QuasiInterpolant(*aaviz.read_points(geographic))
    ax = aaviz.view.plot_map(f, ["lat", "lon", "v"]).axes[0]
    assert (ax.get_xlabel(), round(ax.get_xlim()[0])) == ("lon", -120)
    veil = ax.images[1].get_array()[..., 3]
    middle = len(veil) // 2
    assert veil[middle, 20] == 0
    assert veil[middle, -20] > 0.8
    assert ax.images[0].colorbar.extend == "both"


def test_a_console_that_lacks_the_letters_of_a_name(source, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["grid", source, "--out", "карта.nc", "--shape", "3"]) == 0


@pytest.mark.parametrize(
    "words", ["--no-browser here", "--port 9 here --no-browser", "--notebook-dir=here --no-browser"]
)
def test_lab_serves_the_folder_that_it_fills(words, tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(_lab.os, "execv", lambda *_: None)
    monkeypatch.setattr(_lab.subprocess, "call", commands.append)
    monkeypatch.chdir(tmp_path)
    main(["lab", *words.split()])
    assert os.listdir() == ["here"]
    assert [word for word in commands[0] if "here" in word] == [
        f"--ServerApp.root_dir={tmp_path / 'here'}"
    ]
    assert "--no-browser" in commands[0]


def test_the_standard_error_is_written_drawn_and_masks(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    points = np.r_[rng.random((300, 2)), [[3, 1]]]
    np.savetxt(
        "in.txt", np.c_[points, wave(3 * points) + 0.1 * rng.normal(size=301)], header="x y p"
    )
    for out in ("g.nc", "g.csv", "g.png"):
        assert (
            main(
                [
                    "grid",
                    "in.txt",
                    "--out",
                    out,
                    "--shape",
                    "20",
                    "--standard-error",
                    "--max-error",
                    "0.3",
                ]
            )
            == 0
        )
    assert list(pd.read_csv("g.csv"))[-1] == "p standard error"
    with xarray.open_dataset("g.nc") as grid:
        assert 0.05 < grid.p_standard_error.min() < grid.p_standard_error.max() <= 0.3
        assert np.isnan(grid.p.sel(x=2, method="nearest")).all()


@pytest.mark.long
def test_wild_values_are_named_and_dropped_on_request(source, capsys):
    with open(source, "a") as file:
        file.write("0.5,0.5,40\n")
    words = ["grid", source, "--shape", "3", "--out"]
    assert main([*words, "kept.npz"]) == 0
    warning = capsys.readouterr().err
    assert "row 502 at (0.5, 0.5)" in warning
    assert '--outliers "drop"' in warning
    assert main([*words, "dropped.npz", "--outliers", "drop"]) == 0
    printed = capsys.readouterr()
    assert printed.err == ""
    assert "1 suspect value dropped" in printed.out
    with np.load("dropped.npz") as arrays:
        assert arrays["value"][1, 1] == pytest.approx(np.sin(3), abs=1e-4)


def test_lab_reads_a_tilde_that_the_shell_has_left(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert _lab.working_folder(_lab.Path("~/work")) == tmp_path.resolve() / "work"


@pytest.mark.parametrize("code", ["-1e30", "-9999.", "-1.5E+30", "-9999"])
def test_any_negative_number_is_a_missing_code(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text("x,u\n" + "".join(f"{x},{x}\n" for x in range(9)) + f"9,{code}\n")
    assert main(["grid", "in.csv", "--missing", "-7", code, "--out", "g.npz"]) == 0
    assert np.load("g.npz")["x"].max() == 8


@pytest.mark.parametrize(("words", "last"), [([], 39), (["--missing"], 40)])
def test_a_bare_missing_keeps_a_usual_code(words, last, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text("x,u\n" + "".join(f"{x},{x}\n" for x in range(40)) + "40,-9999\n")
    assert main(["grid", "in.csv", "--out", "g.npz", *words]) == 0
    assert np.load("g.npz")["x"].max() == last


@pytest.mark.long
def test_the_lab_imports_nothing_from_its_folder(tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('the reader has a random.py')")
    command = [sys.executable, "-P", "-m", "aaviz", "lab", ".", "--version"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_flags_that_a_message_suggests_can_be_pasted(tmp_path, capsys, rng):
    rows = rng.random((40, 3))
    rows[0, 1] = -9999
    np.savetxt(tmp_path / "in", rows, delimiter=",", header="λ (nm),flux [Jy],err", comments="")
    command = ["grid", str(tmp_path / "in"), "--out", str(tmp_path / "out.csv")]
    assert main(command) == 1
    flags = re.search(r"such as (.*)\. It has", capsys.readouterr().err)[1]
    assert main([*command, *shlex.split(flags)]) == 0
    assert "to read -9999 as data, pass --missing\n" in capsys.readouterr().err
    assert (tmp_path / "out.csv").read_text("utf-8").startswith("λ (nm),flux [Jy]\n")
