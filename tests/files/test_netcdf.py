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
    ],
)
def test_the_name_gives_the_axis(names, letters, dimensions, tmp_path):
    grid = written(tmp_path, names.split())
    assert "".join(grid[name].attrs.get("axis", "-") for name in names.split()) == letters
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
    ],
)
def test_the_name_gives_the_units(name, units, positive, tmp_path):
    (axis,) = written(tmp_path, [name]).coords.values()
    assert (axis.attrs.get("units"), axis.attrs.get("positive")) == (units, positive)


def test_a_value_and_its_error_have_the_units_too(tmp_path):
    write_grid(tmp_path / "g.nc", [np.arange(2.0)], np.ones(2), ["x", "g (mGal)"], "", np.ones(2))
    fields = xarray.load_dataset(tmp_path / "g.nc").data_vars.values()
    assert [field.units for field in fields] == ["mGal", "mGal"]
