"""Arrays with labels, masks or units give the right value, or are refused."""

import collections
import pickle

import numpy as np
import pandas as pd
import pytest

import aaviz

MAKERS = {
    "automatic": aaviz.QuasiInterpolant,
    "gridded": lambda x, u: aaviz.GriddedQuasiInterpolant(x, u, 0.15, order=2),
    "scattered": lambda x, u: aaviz.ScatteredQuasiInterpolant(x, u, 0.15, order=2),
}
each_class = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
POINTS = aaviz.jittered_nodes([(0, 1)] * 2, 0.1)
VALUES = POINTS @ [1, 10]
RIGHT = pytest.approx(9.1, abs=1e-2)  # at (0.1, 0.9); with the axes swapped it would be 1.9
LINE = aaviz.jittered_nodes([(-20, 20)], 1.0)[:, 0]


@pytest.fixture
def table():
    return pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "v": VALUES})


@pytest.fixture
def xarray():
    return pytest.importorskip("xarray")


@pytest.fixture
def tables():
    return pytest.importorskip("astropy.table")


@pytest.fixture(scope="module")
def astropy():
    return pytest.importorskip("astropy.units")


@pytest.fixture(scope="module")
def pint():
    return pytest.importorskip("pint").UnitRegistry()


@pytest.fixture(params=["astropy", "pint"])
def units(request):
    return request.getfixturevalue(request.param)


def named(*names):
    return MAKERS["gridded"](pd.DataFrame(POINTS, columns=names), VALUES)


def stored(thing):
    return pickle.loads(pickle.dumps(thing))


@each_class
def test_columns_are_taken_by_name(make, table):
    f = stored(make(table[["x", "y"]], table.v))
    for x in (
        pd.DataFrame({"y": [0.9], "x": [0.1]}),
        pd.DataFrame({"Y": [0.9], "X": [0.1]}),
        pd.DataFrame({"site": ["a"], "y": [0.9], "X": [0.5], "x": [0.1]}),
        pd.DataFrame({"east": [0.1], "north": [0.9]}),
        pd.DataFrame([[0.1, 0.9]]),
        [pd.Series({"y": 0.9, "x": 0.1})],
    ):
        assert f(x).tolist() == [RIGHT]
    point = collections.namedtuple("Point", "y x")(0.9, 0.1)
    for x in (point, point._asdict(), pd.Series(point._asdict()), pd.Series([0.1, 0.9])):
        assert f(x).tolist() == RIGHT


def test_every_method_takes_columns_by_name(table):
    f, M = aaviz.QuasiInterpolant(table[["x", "y"]], table.v), named("x", "y")
    x = pd.DataFrame({"y": [0.87], "x": [0.13]})
    for use in (f.distance, f.standard_error, lambda x: M.matrix(x).toarray()):
        assert np.array_equal(use(x), use([[0.13, 0.87]]))


def test_three_columns_in_a_cycle():
    nodes = pd.DataFrame(aaviz.jittered_nodes([(0, 1)] * 3, 0.25), columns=list("xyz"))
    g = aaviz.ScatteredQuasiInterpolant(nodes, nodes @ [1, 10, 100], order=2)
    assert g({"z": 0.3, "x": 0.5, "y": 0.7}) == pytest.approx(37.5)


@pytest.mark.parametrize("names", [("t", "T"), (0, 1), (3, 1)])
def test_names_that_differ_by_case_and_numbers_as_names(names):
    f, x = named(*names), pd.DataFrame([[0.1, 0.9]], columns=names)
    assert [*f(x), *f(x.iloc[:, ::-1]), *f(pd.DataFrame([[0.1, 0.9]]))] == [RIGHT] * 3


@pytest.mark.parametrize(
    ("axes", "given"), [("xy", "yz"), ("xy", "xz"), ("xy", "xxy"), ("xt", "xyT"), ([1, 0], [0, 1])]
)
def test_names_that_match_in_part_are_refused(axes, given):
    with pytest.raises(ValueError, match="do not match the axes"):
        named(*axes)(pd.DataFrame([[0.5] * len(given)], columns=list(given)))


def test_transposed_tables_and_unknown_keys_are_refused(table):
    with pytest.raises(ValueError, match="pass its transpose"):
        named("x", "y")(table[["x", "y"]][:2].T)
    with pytest.raises(ValueError, match="pass its transpose"):
        aaviz.Box(table[["x", "y"]].agg(["min", "max"]))
    with pytest.raises(ValueError, match="name no axes"):
        MAKERS["gridded"](POINTS, VALUES)({"y": 0.9, "x": 0.1})


def test_a_series_in_1d_is_many_points_unless_it_names_the_axis():
    g = aaviz.ScatteredQuasiInterpolant(pd.DataFrame({"x": LINE}), 2 * LINE)
    assert g(pd.Series([1, 2])) == pytest.approx([2, 4])
    assert g(pd.Series({"v": 1, "x": 2})).tolist() == pytest.approx(4)


def test_named_coordinates_in_another_order_are_refused(table):
    f = named("x", "y")
    for use in (lambda: f((table.y, table.x)), lambda: f.grid(table.y.rename("Y"), [0.5])):
        with pytest.raises(ValueError, match=r"the axes are \['x', 'y'\]"):
            use()
    assert f((table.x, table.x)) == pytest.approx(11 * table.x, abs=1e-2)


@each_class
@pytest.mark.parametrize("repeats", [1, 2])
def test_values_in_another_order_than_the_points(make, table, repeats):
    table.index //= repeats
    ordered = table.sort_values("y")
    with pytest.raises(ValueError, match=r"index of values.*by label.*by position"):
        make(ordered[["x", "y"]], table.v)
    assert make(ordered[["x", "y"]], ordered.v)([0.1, 0.9]) == RIGHT


def test_errors_radii_and_coordinates_in_another_order(table):
    for points in (table[["x", "y"]], POINTS):
        with pytest.raises(ValueError, match="index of errors"):
            aaviz.QuasiInterpolant(points, table.v, errors=1 + table.v[::-1])
    with pytest.raises(ValueError, match="index of radii"):
        aaviz.BasisPartition(table[["x", "y"]], 1 + table.v[::-1])
    with pytest.raises(ValueError, match="index of one coordinate in x"):
        named("x", "y")((table.x, table.y[::-1]))


def test_xarrays_coordinates_are_broadcast_by_their_dimensions(xarray):
    f, line = named("x", "y"), np.linspace(0, 1, 4)
    a, b = (xarray.DataArray(line, coords={name: line}) for name in "ab")
    A, B = xarray.broadcast(a, b)
    for x in ((A, B), (A, B.T), (a, b), (a, B), (A, b), (A, B.values), {"y": b, "x": a}):
        assert f(x) == pytest.approx((a + 10 * b).values, abs=1e-6)
    assert f((a, B.T)) == pytest.approx((a + 10 * b).values.T, abs=1e-6)
    assert f(xarray.Dataset({"y": b, "x": a[:3]})).shape == (3, 4)
    assert f(xarray.DataArray([0.9, 0.1], coords={"axis": ["y", "x"]})) == RIGHT
    with pytest.raises(ValueError, match="index of one coordinate"):
        f((A, B[:, ::-1].T))
    with pytest.raises(ValueError, match="are named"):
        f((b.rename("y"), a.rename("x")))
    with pytest.raises(ValueError, match="another has none"):
        aaviz.Ball([0, 0, 0], 1)((a, b, line))


def test_values_with_their_dimensions_transposed(xarray):
    values = xarray.DataArray(np.outer(LINE, LINE + 1), dims=("time", "site"))
    with pytest.raises(ValueError, match="'site' comes first"):
        aaviz.ScatteredQuasiInterpolant(xarray.DataArray(LINE, dims="site"), values)


def test_partitions_and_regions_go_by_name(table):
    theta = stored(aaviz.PartitionOfUnity(table[["x", "y"]], 0.1, degree=1, sigma_size=1))
    assert theta({"y": 0.9, "x": 0.3}) == theta([0.3, 0.9])
    box = aaviz.Box(pd.DataFrame([(0, 0.5), (0.5, 1)], index=["x", "y"]))
    ball = aaviz.Ball(pd.Series({"y": 0.8, "x": 0.2}), 0.2)
    for region in (box, ball):
        assert stored(region)(pd.DataFrame({"y": [0.9, 0.1], "x": [0.1, 0.9]})).tolist() == [1, 0]
    with pytest.raises(ValueError, match=r"domain has the axes \['y', 'x'\]"):
        aaviz.potential(named("x", "y"), "gaussian", [0, 0], domain=ball)


@pytest.fixture(
    params=["QTable", "Table", "NetCDF", "Dask", "Pint", "Pint on Dask", "xarray on Pint", "list"]
)
def wrap(request, astropy, pint, tables, xarray):
    dask, netcdf = pytest.importorskip("dask.array"), pytest.importorskip("netCDF4")
    with netcdf.Dataset("memory", "w", diskless=True) as file:

        def variable(data):
            name = f"v{len(file.variables)}"
            file.createDimension(name, len(data))
            file.createVariable(name, "f8", name, fill_value=-9999)[:] = data
            return file[name]

        yield {
            "QTable": lambda a: tables.QTable([tables.MaskedColumn(a, unit="K")]).columns[0],
            "Table": lambda a: tables.Table([a]),
            "NetCDF": variable,
            "Dask": dask.from_array,
            "Pint": lambda a: pint.Quantity(a, "K"),
            "Pint on Dask": lambda a: pint.Quantity(dask.from_array(a), "K"),
            "xarray on Pint": lambda a: xarray.DataArray(pint.Quantity(a, "K")),
            "list": lambda a: [pint.Quantity(a[k : k + 1], "K") for k in range(len(a))],
        }[request.param]


def test_a_wrapped_mask_is_seen(wrap):
    make, masked = aaviz.ScatteredQuasiInterpolant, np.ma.array(LINE, mask=np.arange(41) == 7)
    g = make(wrap(np.ma.array(LINE, mask=False)), wrap(np.ma.array(2 * LINE, mask=False)))
    assert g(1.5) == pytest.approx(3)
    for use in (g, lambda a: make(LINE, a), lambda a: make(a, LINE)):
        with pytest.raises(ValueError, match="has 1 masked entries"):
            use(wrap(masked))


def test_quantities_in_another_unit_are_refused(units):
    km, m, x = units.km, units.m, LINE * units.km
    f, M = aaviz.QuasiInterpolant(x, 2 * LINE), aaviz.GriddedQuasiInterpolant(list(x), None, 1)
    theta, box = aaviz.PartitionOfUnity(x, 1), aaviz.Box([(-9 * km, 9 * km)])
    uses = [f.grid, f.standard_error, f.distance, lambda x: M.matrix(x).toarray(), theta.saturation]
    uses += [lambda x: aaviz.potential(f, "gaussian", x), lambda g: theta.local_terms(g, 0)]
    uses += [lambda x: aaviz.paper.literal_theta(theta, x)]
    things = f, theta, box, aaviz.Ball(0 * km, 2), aaviz.BasisPartition(x)
    for use in (*uses, *map(stored, things), aaviz.MultiscalePartition(x, 2, [(-16, 16)])):
        assert np.array_equal(use([2] * km), use([2]))
        for target in ([2] * m, [2 * m]):
            with pytest.raises(ValueError, match=r"is in m(eter)?, but the \w+ in k"):
                use(target)


def test_bounds_and_lengths_in_another_unit_are_refused(units):
    km, m, x = units.km, units.m, LINE * units.km
    f, bounds = aaviz.QuasiInterpolant(x, 1 + 0 * LINE), [(-9 * m, 9 * m)]
    for use in (
        lambda: aaviz.potential(f, "gaussian", 0, domain=bounds),
        lambda: aaviz.potential(f, "gaussian", 0, domain=aaviz.Ball(0 * m, 5)),
        lambda: aaviz.advise(x, 1e-3, bounds=bounds),
        lambda: aaviz.MultiscalePartition(x, 1, [bounds]),
        lambda: aaviz.multiscale_nodes([(-20, 20)] * km, 1, bounds),
        lambda: aaviz.BasisPartition(x, 3 * m),
        lambda: aaviz.BasisPartition(x, region=bounds),
        lambda: aaviz.QuasiInterpolant(LINE, x, errors=1 * m),
        lambda: aaviz.paper.gridded(nodes=x, h=1, window=bounds),
    ):
        with pytest.raises(ValueError, match=r"is in m(eter)?, but the \w+ in k"):
            use()
    for use in (
        lambda: f([1 * km, 500 * m]),
        lambda: aaviz.Box([(0 * m, 1 * km)]),
        lambda: aaviz.Ball([0 * m, 1 * km], 1),
        lambda: aaviz.jittered_nodes([(0, 1) * km, (0, 1) * m], 0.5),
    ):
        with pytest.raises(ValueError, match="must be in one unit"):
            use()
    with pytest.raises(TypeError, match="h must be a plain number"):
        aaviz.GriddedQuasiInterpolant(x, LINE, 1000 * m)
    whole = aaviz.potential(f, "gaussian", 0 * km, domain=[(-9 * km, 9 * km)])
    assert whole == pytest.approx(np.pi**0.5)


@pytest.mark.parametrize("name", ["km", "um", "angstrom", "deg", "yr", "m/s"])
def test_astropy_and_pint_know_each_others_units(name, astropy, pint):
    both = astropy.Unit(name), pint.Unit(name)
    for one, other in (both, both[::-1]):
        assert aaviz.ScatteredQuasiInterpolant(LINE * one, LINE)(2 * other) == pytest.approx(2)
    with pytest.raises(ValueError, match="is in megameter, but the box in mm"):
        aaviz.Box([0, 1] * astropy.mm)(1 * pint.Mm)


@each_class
@pytest.mark.parametrize("kind", ["Table", "QTable"])
def test_a_table_with_a_unit_for_each_column(make, kind, tables, astropy):
    km, s, table = astropy.km, astropy.s, getattr(tables, kind)
    f = stored(make(table({"x": POINTS[:, 0] * km, "t": POINTS[:, 1] * s}), VALUES))
    x, in_metres = (table({"t": [0.9] * s, "x": [0.1] * unit}) for unit in (km, astropy.m))
    assert [*f(x), f(x[0]).item(), f((0.1 * km, 0.9 * s)).item()] == [RIGHT] * 3
    for wrong in (in_metres, in_metres[0], [0.1, 0.9] * km, (0.9 * s, 0.1 * km)):
        with pytest.raises(ValueError, match=r"along axis \d, but the nodes in"):
            f(wrong)
    with pytest.raises(ValueError, match="nodes of f must be in one unit"):
        aaviz.potential(f, "gaussian", x)


def test_a_pickle_with_names_and_one_unit_keeps_them(pint):
    f = named("a", "b")
    state = vars(vars(f)["_layout"])
    del state["labels"]
    state.update(axis_names=("x", "y"), unit="kilometer")
    assert stored(f)({"y": 0.9 * pint.km, "x": 0.1}) == RIGHT
    with pytest.raises(ValueError, match="is in meter"):
        stored(f)([0.1, 0.9] * pint.m)


def test_quantities_in_an_array_of_objects_are_refused(pint):
    with pytest.raises(TypeError, match="array of numbers"):  # NumPy would make radians of them.
        aaviz.Box([0, 1])(pd.Series([30 * pint.deg]))


def test_a_column_named_unit_is_no_unit():
    assert named("unit", "units")(pd.Series({"units": 0.9, "unit": 0.1})) == RIGHT
