"""What a NetCDF grid says of its axes."""

import numpy as np
import pytest

from aaviz.files._writing import write_grid

xarray = pytest.importorskip("xarray")  # CI's run on the oldest versions has none


def written(path, names):
    axes = [np.arange(3.0 + k) for k in range(len(names))]
    write_grid(path / "g.nc", axes, np.zeros([len(axis) for axis in axes]), [*names, "v"], "")
    return xarray.load_dataarray(path / "g.nc")


@pytest.mark.parametrize(
    ("names", "letters", "dimensions"),
    [
        ("lat depth", "YZ", "depth lat"),
        ("lat lon", "YX", "lat lon"),
        ("time lon lat", "TXY", "time lat lon"),
        ("depth", "Z", "depth"),
        ("a b c d", "XYZ-", "d c b a"),
        ("distance depth", "XZ", "depth distance"),
        ("a lon", "-X", "lon a"),
        ("depth height", "Z-", "height depth"),
        ("water_depth(m) distance(km)", "ZY", "distance_km water_depth_m"),
        ("distance(km) water_depth(m)", "XZ", "water_depth_m distance_km"),
        ("Depth-below-floor offset", "ZY", "offset Depth_below_floor"),
        ("lat_N lon_E", "YX", "lat_N lon_E"),
        ("x[0] x[1]", "XY", "x_1 x_0"),
    ],
)
def test_the_name_gives_the_axis(names, letters, dimensions, tmp_path):
    grid = written(tmp_path, names.split())
    found = {axis.long_name: axis.attrs.get("axis", "-") for axis in grid.coords.values()}
    assert "".join(found[name] for name in names.split()) == letters
    assert grid.dims == tuple(dimensions.split())


@pytest.mark.parametrize("name", ["time", "sampled"])
def test_dates_are_decoded(name, tmp_path):
    grid = written(tmp_path, ["t", f"{name} (s since 1970)"])
    dates = grid[f"{name}_s_since_1970"]
    assert (dates.axis, dates.values[2]) == ("T", np.datetime64("1970-01-01T00:00:02"))
    assert not {"axis", "units"} & set(grid.t.attrs)


@pytest.mark.parametrize(
    ("name", "units", "positive"),
    [
        ("depth (m)", "m", "down"),
        ("Water_Depth [ft]", "ft", "down"),
        ("height", None, "up"),
        ("easting (km)", "km", None),
        ("lon (rad)", "rad", None),
        ("lon (deg)", "degrees_east", None),
        ("lat (WGS84)", "degrees_north", None),
        ("k (W/(m K))", "W/(m K)", None),
        ("T (°C)", "°C", None),
        ("age (years since 1990)", None, None),
        ("pos[0]", None, None),
        ("pos[1] (m)", "m", None),
        ("log10(K)", None, None),
        ("ln k (m/s)", None, None),
        ("u(t)", None, None),
        ("u(s, t)", None, None),
        ("v (mean)", None, None),
        ("v (min)", None, None),
        ("v (2020)", None, None),
        ("v (mean) (m/s)", "m/s", None),
        ("time (min)", "min", None),
        ("mass (t)", "t", None),
        ("T(K)", "K", None),
        ("rate (1e-3/s)", "1e-3/s", None),
        ("NO2 (µg/m³)", "µg/m³", None),
        ("T (in situ)", None, None),
        ("T (model A)", None, None),
        ("algae (cells/mL)", "cells/mL", None),
        ("z (m a.s.l.)", "m a.s.l.", None),
        ("flux (W m-2)", "W m-2", None),
        ("T (ºC)", "ºC", None),
        ("rain (inches)", "inches", None),
        ("RH [%]", "%", None),
        ("DEPTH (FEET)", "FEET", "down"),
    ],
)
def test_the_name_gives_the_units(name, units, positive, tmp_path):
    (axis,) = written(tmp_path, [name]).coords.values()
    assert (axis.attrs.get("units"), axis.attrs.get("positive")) == (units, positive)


def test_only_the_vertical_axis_of_a_section_points_down(tmp_path):
    grid = written(tmp_path, ["water depth (m)", "distance (km)"])
    assert (grid.water_depth_m.axis, grid.water_depth_m.positive) == ("Z", "down")
    assert "positive" not in grid.distance_km.attrs


def test_a_value_and_its_error_have_the_units_too(tmp_path):
    write_grid(tmp_path / "g.nc", [np.arange(2.0)], np.ones(2), ["x", "g (mGal)"], "", np.ones(2))
    fields = xarray.load_dataset(tmp_path / "g.nc").data_vars.values()
    assert [field.units for field in fields] == ["mGal", "mGal"]
