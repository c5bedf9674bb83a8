"""A saved grid, opened by another program, has each value at the place where it was measured."""

import json
import os
import shutil
import subprocess
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from aaviz import read_points
from aaviz.commands._main import main
from aaviz.files._globe import survey
from aaviz.files._loading import load_table
from aaviz.files._writing import write_grid

# The places of a survey, as shares of its box. The first two are opposite corners.
U, V = np.r_[[[0, 0], [1, 1]], np.random.default_rng(0).random((200, 2))].T


def field(u, v):
    return 10 * u + 3 * v


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(header, first, second):
    table = np.c_[first, second, field(U, V)]
    np.savetxt("in.csv", table, delimiter=",", header=header, comments="", encoding="utf-8")


def grid(out):
    assert main(["grid", "in.csv", "--out", out, "--shape", "13", "9", "--columns", "0,1,2"]) == 0


def gdal(*words):
    if shutil.which(words[0]) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no GDAL on PATH")
    return subprocess.check_output([str(word) for word in words])


def value_at(x, y, file="g.nc"):
    return float(gdal("gdallocationinfo", "-valonly", "-geoloc", file, x, y))


@pytest.mark.parametrize(
    "header",
    [
        "Longitude (°W),Latitude (°S),T",
        "lon [deg W],lat [deg S],T",
        "lon_w,lat_s,T",
        "West longitude,South latitude,T",
        "Longitud (ºW),Latitud (ºS),T",
        "x (degrees_west),y (degrees_south),T",
        "GPS Longitude (W),Station Lat S,T",
        "LongW,LatS,T",
        "Lon°W,LAT_degS,T",
        "lon (east negative),lat (positive south),T",
        "Longitude,Latitude,T\n°W,°S,°C",
        "Longitude,Latitude,T\n(deg W),(deg S),(K)",
    ],
)
def test_degrees_west_and_south_land_in_chile(header, capsys):
    write(header, 70 + 3 * U, 30 + 4 * V)
    grid("g.nc")
    assert value_at(-70.75, -33) == pytest.approx(field(0.25, 0.75), abs=1e-3)
    assert "-73 to -70 degrees east" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("header", "corner", "place"),
    [
        ("Longitude (°W),Latitude (°N),T", (70, 30), (-71, 33)),
        ("Lat S,Long E,T", (30, 140), (143, -31)),
        ("lon (°W),lat (°S),T", (-74, -34), (-73, -31)),  # The signs say the same as the names.
        ("lon (°W),lat (°S),T", (-2, -2), (1, -1)),
        ("lon (°W),lat,T", (280, 10), (79, 13)),
        ("lon (west negative),lat (+N/-S),T", (-2, -2), (-1, 1)),
        ("lon (-W),lat (- for S),T", (-2, -2), (-1, 1)),
        ("lon (degrees),lat (degrees),T", (70, 30), (71, 33)),
        ("lon_degs,LAT_DEGS,T", (70, 30), (71, 33)),
        ("lon (E-W),lat (N-S),T", (70, 30), (71, 33)),
        ("angle (deg),rate (deg s-1),T", (70, 30), (71, 33)),
        ("heading (°N),speed (m/s),T", (70, 30), (71, 33)),
        ("s,w,T", (70, 30), (71, 33)),
        ("lon (WGS84),lat (WGS84),T", (70, 30), (71, 33)),
        ("lon_start,lat_start,T", (70, 30), (71, 33)),
        ("pos[0],pos[1],log10(K)", (70, 30), (71, 33)),
        ("x[0],x[1],u(t)", (70, 30), (71, 33)),
        ("x (mean),y (mean),v (mean)", (70, 30), (71, 33)),
        ("east (m),north (m),T", (5e5, 4e6), (5e5 + 1, 4e6 + 3)),
    ],
)
def test_gdal_finds_the_value_at_its_place(header, corner, place):
    write(header, corner[0] + 4 * U, corner[1] + 4 * V)
    grid("g.nc")
    assert value_at(*place) == pytest.approx(field(0.25, 0.75), abs=1e-3)


def test_errors_turn_round_with_the_values_in_three_dimensions():
    xarray = pytest.importorskip("xarray")
    axes = [np.array([30.0, 31]), np.array([0.0, 5, 10]), np.array([70.0, 71, 72, 73])]
    values = np.arange(24.0).reshape(2, 3, 4)
    with pytest.warns(UserWarning, match="is written as"):
        write_grid(Path("g.nc"), axes, values, ["lat S", "depth", "lon W", "v"], "", values / 2)
    saved = xarray.load_dataset("g.nc")
    cell = saved.sel(lat_S=-31, depth=5, lon_W=-70)
    assert (cell.v, cell.v_standard_error) == (values[1, 1, 0], values[1, 1, 0] / 2)
    assert saved.lon_W.values.tolist() == [-73, -72, -71, -70]
    assert (saved.lon_W.long_name, saved.lon_W.comment) == ("longitude", "converted from lon W")


def wrapped(longitudes):
    return (longitudes + 180) % 360 - 180


@pytest.mark.parametrize(
    ("name", "longitudes", "place"),
    [
        ("lon", wrapped(177 + 6 * U), 181.5),
        ("Longitude (°E)", wrapped(100 + 200 * U), 250),
        ("lon", (354 + 12 * U) % 360, 3),
        ("lon (°W)", wrapped(177 + 6 * U), 178.5),
        ("lon (°W)", (354 + 12 * U) % 360, -3),
        ("lon", np.where(V < 0.5, 0, 360) - 10 + 4 * U, 353),  # Two conventions in one file.
    ],
)
def test_a_survey_is_gridded_across_the_date_line(name, longitudes, place, capsys):
    write(f"{name},lat,T", longitudes, -20 + 4 * V)
    grid("g.nc")
    assert "jumps by 360°" in capsys.readouterr().err
    # GDAL numbers a grid that lies wholly beyond 180° from -180°.
    west = json.loads(gdal("gdalinfo", "-json", "g.nc"))["geoTransform"][0]
    place = west + (place - west) % 360
    assert value_at(place, -19) == pytest.approx(field(0.75, 0.25), abs=1e-3)


@pytest.mark.parametrize("header", ["lon,lat,T", "x,y,T", ""])
def test_read_points_keeps_the_numbers_and_names_the_remedy(header):
    write(header, wrapped(177 + 6 * U), V)
    with pytest.warns(UserWarning, match="add 360 to those below 0"):
        points, _ = read_points("in.csv")
    assert np.array_equal(points[:, 0], wrapped(177 + 6 * U))


def test_the_command_refuses_what_only_looks_like_longitudes(capsys):
    write("x,y,T", wrapped(177 + 6 * U), V)
    assert main(["grid", "in.csv", "--out", "g.npz"]) == 1
    assert "add 360 to those below 0, or name it lon" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("lon", 360 * U - 180),
        ("lon", 360 * U),
        ("lon", 720 * U - 360),
        ("lon", 177 + 6 * U),
        ("lon", 20 * U - 10),
        ("lon", np.where(V < 0.5, -100, 100) + U),
        ("x (m)", wrapped(177 + 6 * U)),
        ("x", np.where(V < 0.5, 0, 300) + U),
    ],
)
def test_other_surveys_stay_as_they_are(name, column):
    write(f"{name},y,T", column, V)
    with warnings.catch_warnings(action="error"):
        points, _, _ = survey(load_table("in.csv"), [0, 1, 2], ())
    assert np.array_equal(points[:, 0], column)


def test_pandas_reads_a_csv_in_the_numbers_of_the_file():
    write("Longitude (°W),Latitude (°S),T", 70 + 3 * U, 30 + 4 * V)
    grid("g.csv")
    table = pd.read_csv("g.csv")
    assert list(table) == ["Longitude (°W)", "Latitude (°S)", "T"]
    west, south, values = table.to_numpy().T
    assert len(set(zip(west, south, strict=True))) == 13 * 9
    assert values == pytest.approx(field((west - 70) / 3, (south - 30) / 4), abs=1e-3)


def test_numpy_reads_an_npz_without_pickles():
    write("lon,lat,T", wrapped(177 + 6 * U), 4 * V)
    grid("g.npz")
    with np.load("g.npz", allow_pickle=False) as saved:
        assert saved["lon"] == pytest.approx(np.linspace(177, 183, 13))
        assert saved["lat"] == pytest.approx(np.linspace(0, 4, 9))
        u, v = np.meshgrid((saved["lon"] - 177) / 6, saved["lat"] / 4, indexing="ij")
        assert saved["T"] == pytest.approx(field(u, v), abs=1e-3)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("lon,lat,T", 70 + 4 * U, 30 + 4 * V),
        ("lon (°W),lat (°S),T", 74 - 4 * U, 34 - 4 * V),
        ("lat,lon,T", 4 * V, wrapped(178 + 4 * U)),
    ],
)
def test_the_pixels_of_a_map_show_the_field_with_north_up(header, first, second):
    write(header, first, second)
    assert main(["grid", "in.csv", "--out", "map.png", "--shape", "60"]) == 0
    with Image.open("map.png") as picture:
        pixels = np.asarray(picture.convert("RGB"), float)
    is_coloured = np.ptp(pixels, axis=2) > 30  # Text, frames and the background are grey.
    rows = np.flatnonzero(is_coloured.mean(axis=1) > 0.5)
    left = np.flatnonzero(is_coloured.mean(axis=0) > 0.5)[0]
    side = rows[-1] - rows[0]  # The map is square.
    palette = 255 * matplotlib.colormaps["viridis"](np.linspace(0, 1, 256))[:, :3]
    for u, v in [(0.2, 0.2), (0.8, 0.2), (0.2, 0.8), (0.8, 0.8)]:
        row, column = round(rows[-1] - v * side), round(left + u * side)
        patch = pixels[row - 8 : row + 8, column - 8 : column + 8]  # It outvotes a node's dot.
        level = np.linalg.norm(palette - np.median(patch, axis=(0, 1)), axis=1).argmin() / 255
        assert level == pytest.approx(field(u, v) / field(1, 1), abs=0.03)
