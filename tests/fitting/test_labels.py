"""Arrays whose labels say that positions would mix them up."""

import numpy as np
import pandas as pd
import pytest

import aaviz
from aaviz import AccuracyWarning

MAKERS = {
    "automatic": aaviz.QuasiInterpolant,
    "gridded": lambda x, u: aaviz.GriddedQuasiInterpolant(x, u, 0.15, order=2),
    "scattered": lambda x, u: aaviz.ScatteredQuasiInterpolant(x, u, 0.15, order=2),
}
each_class = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


@pytest.fixture
def table():
    points = aaviz.jittered_nodes([(0, 1)] * 2, 0.1)
    return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "v": points @ [1, 2]})


@each_class
def test_a_series_as_one_point(make, table):
    f = make(table[["x", "y"]], table.v)
    assert f(pd.Series({"x": 0.2, "y": 0.9})) == pytest.approx(2, abs=1e-3)
    with pytest.warns(AccuracyWarning, match=r"columns \['y', 'x'\]"):
        f(pd.Series({"y": 0.9, "x": 0.2}))


@each_class
def test_values_in_another_order_than_the_points(make, table):
    ordered = table.sort_values("y")
    with pytest.warns(AccuracyWarning, match="index of values is in another order"):
        make(ordered[["x", "y"]], table.v)
    assert make(ordered[["x", "y"]], ordered.v)([0.2, 0.9]) == pytest.approx(2, abs=1e-3)


def test_errors_and_coordinates_in_another_order(table):
    with pytest.warns(AccuracyWarning, match="index of errors"):
        f = aaviz.QuasiInterpolant(table[["x", "y"]], table.v, errors=1 + table.v[::-1])
    with pytest.warns(AccuracyWarning, match="index of one coordinate in x"):
        f((table.x, table.y[::-1]))


def test_xarrays_dimensions(table):
    xarray = pytest.importorskip("xarray")
    f = aaviz.QuasiInterpolant(table[["x", "y"]], table.v)
    a, b = (xarray.DataArray(np.linspace(0, 1, 4), dims=name) for name in "ab")
    A, B = xarray.broadcast(a, b)
    assert f((A, B)) == pytest.approx((A + 2 * B).values, abs=1e-6)
    for coordinates in ((A, B.T), (a, b)):
        with pytest.warns(AccuracyWarning, match="paired by position"):
            f(coordinates)
    with pytest.warns(AccuracyWarning, match="columns are taken by position"):
        f(xarray.DataArray([[0.9, 0.2]], dims=("point", "axis"), coords={"axis": ["y", "x"]}))


def test_quantities_in_another_unit_are_refused():
    units = pytest.importorskip("astropy.units")
    x = np.linspace(400, 500, 30) * units.nm
    f = aaviz.QuasiInterpolant(x, x.value)
    assert f(450 * units.nm) == pytest.approx(450)
    assert f(450) == pytest.approx(450)
    for use in (f, f.grid, f.standard_error, aaviz.GriddedQuasiInterpolant(x, None, 3).matrix):
        with pytest.raises(ValueError, match="is in Angstrom, but the nodes in nm"):
            use([4500] * units.AA)
    with pytest.raises(ValueError, match="errors is in mJy, but the values in Jy"):
        aaviz.QuasiInterpolant(x, x.value * units.Jy, errors=1 * units.mJy)


def test_a_column_named_unit_is_no_unit(table):
    points = table[["x", "y"]].set_axis(["unit", "units"], axis=1)
    assert aaviz.QuasiInterpolant(points, table.v)(points + 0) == pytest.approx(table.v, abs=1e-6)
