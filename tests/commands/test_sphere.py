"""Stations all round the globe are gridded on the sphere, and checked against a known field."""

import numpy as np
import pytest
import xarray

from aaviz import view
from aaviz.commands._main import main


def field(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.sin(2 * x + z) * np.cos(2 * y)


def stations(south=-90, north=90, count=300):
    """Return longitudes and latitudes that are spread evenly between two parallels."""
    rng = np.random.default_rng(0)
    heights = rng.uniform(*np.sin(np.radians([south, north])), count)
    return rng.uniform(-180, 180, count), np.degrees(np.arcsin(heights))


LON, LAT = stations()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(header, *columns):
    table = np.column_stack(columns)
    np.savetxt("in.csv", table, delimiter=",", header=header, comments="", encoding="utf-8")


def grid(words="--spacing 5"):
    assert main(["grid", "in.csv", "--out", "g.nc", *words.split()]) == 0
    return xarray.load_dataset("g.nc")


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("lon,lat,v", (LON, LAT), ""),
        ("lat,lon,v", (LAT, LON % 360), "--spacing 5"),
        ("lon,lat,v", ((LON - 20) % 360 + 20, LAT), "--spacing 5 --rescale"),
        ("lon (°W),lat (°S),v", (-LON % 360, -LAT), "--shape 25"),
        ("lon (°W),lat,v", (LON % 360 - 360, LAT), "--shape 25"),
    ],
)
def test_the_globe_has_no_seam_and_one_value_at_a_pole(header, columns, words):
    write(header, *columns, field(LON, LAT))
    v = grid(words).v
    lat, lon = (v[name].values for name in v.dims)
    assert (np.ptp(lon), lat[0], lat[-1]) == (360, -90, 90)
    assert v.values == pytest.approx(field(lon, lat[:, None]), abs=1e-4)
    assert v.values[:, 0] == pytest.approx(v.values[:, -1], abs=1e-12)
    assert np.ptp(v.values[[0, -1]], axis=1).max() < 1e-12


@pytest.mark.parametrize(("south", "north"), [(65, 90), (89, 90), (-90, -70), (-5, 5)])
def test_a_cap_or_a_belt_keeps_its_latitudes(south, north, capsys):
    lon, lat = stations(south, north)
    write("lon,lat,v", lon, lat, field(lon, lat))
    v = grid("--shape 25").v
    assert v.lat.values[[0, -1]] == pytest.approx([south, north], abs=0.2)
    assert abs(v - field(v.lon, v.lat)).max(skipna=False) < 1e-4
    assert capsys.readouterr().err == ""


def test_a_sector_with_a_station_at_the_pole_has_one_value_there():
    lon, lat = stations(70)
    lon, lat = np.r_[lon / 4, 0], np.r_[lat, 90]
    write("lon,lat,v", lon, lat, field(lon, lat))
    v = grid("--shape 9").v
    assert v.lon.max() == lon.max()
    assert np.ptp(v.values[-1]) < 1e-12
    assert abs(v - field(v.lon, v.lat)).max(skipna=False) < 1e-4


@pytest.mark.long
def test_a_depth_is_a_further_axis():
    depth = np.random.default_rng(1).uniform(0, 5000, len(LON))
    write("depth,lon,lat,v", depth, LON, LAT, field(LON, LAT) + depth / 5000)
    v = grid("--shape 3 13 7").v
    assert abs(v - field(v.lon, v.lat) - v.depth / 5000).max(skipna=False) < 0.01
    assert v.sel(lon=-180).values == pytest.approx(v.sel(lon=180).values, abs=1e-12)


def test_the_mask_is_in_degrees_of_arc():
    write("lon,lat,v", LON, LAT, field(LON, LAT))
    saved = grid("--spacing 5 --mask 8 --standard-error")
    lon, lat = np.radians(np.meshgrid(saved.lon, saved.lat))[..., None]
    a, b = np.radians([LON, LAT])
    cosines = np.sin(lat) * np.sin(b) + np.cos(lat) * np.cos(b) * np.cos(lon - a)
    is_far = cosines.max(axis=2) < np.cos(np.radians(8))
    assert np.array_equal(saved.v.isnull(), is_far)
    assert np.array_equal(saved.v_standard_error.isnull(), is_far)


def test_a_suspect_is_named_in_degrees_and_large_errors_are_masked(capsys):
    values = field(LON, LAT) + 0.01 * np.random.default_rng(1).normal(size=len(LON))
    write("lon,lat,v", np.r_[LON, 170], np.r_[LAT, -40], np.r_[values, 9])
    grid("--shape 3")
    assert "row 300 at (170, -40)" in capsys.readouterr().err
    saved = grid("--force --spacing 5 --outliers drop --standard-error --max-error 0.012")
    assert 0 < saved.v.isnull().mean() < 1
    assert saved.v_standard_error.max() <= 0.012
    assert abs(saved.v - field(saved.lon, saved.lat)).max() < 0.03


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("lon,lat,v", (LON, LAT + 90), "beyond a pole"),
        ("lon (rad),lat (rad),v", np.radians([LON, LAT]), "in degrees"),
        ("lon,lat,v", (LON, 0 * LAT), "one circle"),
    ],
)
def test_what_the_sphere_cannot_serve_is_refused(header, columns, message, capsys):
    write(header, *columns, field(LON, LAT))
    assert main(["grid", "in.csv", "--out", "g.nc"]) == 1
    assert message in capsys.readouterr().err


def test_the_data_panel_fits_compares_and_saves_on_the_sphere():
    write("lat,lon,v", LAT, LON, field(LON, LAT))
    panel = view.DataExplorer("in.csv")
    assert panel.comparison.set_index("method")["held-out RMS error"].idxmin() == "aaviz"
    assert panel.fit.values == pytest.approx(field(*panel.fit.nodes.T[::-1]))
    eastward = (field(180.01, 30) - field(179.99, 30)) / 0.02
    northward = (field(50, 30.01) - field(50, 29.99)) / 0.02
    assert panel.fit([[30, 180]], nu=(0, 1)) == pytest.approx(eastward, abs=1e-5)
    assert panel.fit([[30, 50]], nu=(1, 0)) == pytest.approx(northward, abs=1e-5)
    at_the_pole = panel.fit.slope(np.array([[90.0, 0], [90, 70]]))
    assert at_the_pole == pytest.approx(np.radians(2 * np.cos(1)), rel=1e-3)
    panel.save("g.nc")
    panel.close()
    v = xarray.load_dataarray("g.nc")
    assert v.shape == (181, 361)
    assert abs(v - field(v.lon, v.lat)).max(skipna=False) < 1e-4
