"""What a NetCDF grid says of its axes."""

import shutil
import subprocess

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
        ("time lon lat", "-XY", "time lat lon"),
        ("depth", "Z", "depth"),
        ("a b c d", "XY--", "d c b a"),
        ("distance depth", "XZ", "depth distance"),
        ("a lon", "-X", "lon a"),
        ("depth height", "Z-", "height depth"),
        ("water_depth(m) distance(km)", "ZY", "distance_km water_depth_m"),
        ("distance(km) water_depth(m)", "XZ", "water_depth_m distance_km"),
        ("Depth-below-floor offset", "ZY", "offset Depth_below_floor"),
        ("lat_N lon_E", "YX", "lat_N lon_E"),
        ("x y z(m)", "XY-", "z_m y x"),
        ("x time(s)", "X-", "time_s x"),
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
        ("k (W/(m K))", "W m-1 K-1", None),
        ("T (°C)", "degC", None),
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
        ("v (mean) (m/s)", "m s-1", None),
        ("time (min)", "min", None),
        ("mass (t)", "t", None),
        ("T(K)", "K", None),
        ("rate (1e-3/s)", None, None),
        ("NO2 (µg/m³)", "ug m-3", None),
        ("T (in situ)", None, None),
        ("T (model A)", None, None),
        ("algae (cells/mL)", "count mL-1", None),
        ("z (m a.s.l.)", "m", None),
        ("flux (W m-2)", "W m-2", None),
        ("T (ºC)", "degC", None),
        ("rain (inches)", "in", None),
        ("RH [%]", "%", None),
        ("DEPTH (FEET)", "ft", "down"),
    ],
)
def test_the_name_gives_the_units(name, units, positive, tmp_path):
    (axis,) = written(tmp_path, [name]).coords.values()
    assert (axis.attrs.get("units"), axis.attrs.get("positive")) == (units, positive)


YEAR = 31_556_925.9747  # seconds


@pytest.mark.parametrize(
    ("name", "si", "value"),
    [
        *((f"T ({text})", "K", 274.15) for text in ("degrees Celsius", "C", "deg C", "℃", "degC")),
        *((f"air_temp [{text}]", "K", 255.928) for text in ("°F", "F", "Degrees Fahrenheit")),
        ("T (degrees K)", "K", 1),
        ("lapse (°C/km)", "K/m", 1e-3),
        ("p (mb)", "Pa", 100),
        ("p (dbar)", "Pa", 1e4),
        ("p (psi)", "Pa", 6894.76),
        ("age (Ma)", "s", 1e6 * YEAR),
        ("age (ka)", "s", 1e3 * YEAR),
        ("age (Ga)", "s", 1e9 * YEAR),
        ("age (a)", "s", YEAR),
        ("v (m/a)", "m/s", 1 / YEAR),
        ("v (m a⁻¹)", "m/s", 1 / YEAR),
        ("v (mm/yr)", "m/s", 1e-3 / YEAR),
        ("v (cm/ka)", "m/s", 1e-5 / YEAR),
        ("v (mph)", "m/s", 0.44704),
        ("v (kn)", "m/s", 0.514444),
        ("v (km/hr)", "m/s", 1 / 3.6),
        ("v (metres per second)", "m/s", 1),
        ("range (nmi)", "m", 1852),
        ("wavelength (nm)", "m", 1e-9),
        ("salinity (ppt)", "1", 1e-3),
        ("S (psu)", "1", 1e-3),
        ("δ18O (‰)", "1", 1e-3),
        ("trend (‰/km)", "1/m", 1e-6),
        ("slope (K/%)", "K", 100),
        ("CO2 (ppm)", "1", 1e-6),
        ("O3 (ppbv)", "1", 1e-9),
        ("algae (cells/mL)", "1/m3", 1e6),
        ("Q (m³/s)", "m3/s", 1),
        ("Q (cfs)", "m3/s", 0.3048**3),
        ("Pb (µg/L)", "kg/m3", 1e-6),
        ("O2 (µmol/kg)", "mol/kg", 1e-6),
        ("flux (mg/m^2/day)", "kg/m2/s", 1e-6 / 86400),
        ("yield (t/ha)", "kg/m2", 0.1),
        ("c (J/(kg·K))", "J/kg/K", 1),
        ("rho (Ω·m)", "ohm m", 1),
        ("EC (µS/cm)", "S/m", 1e-4),
        ("g (mgal)", "m/s2", 1e-5),
        ("B (nT)", "T", 1e-9),
        ("dip (deg)", "rad", np.pi / 180),
        ("rate (1/min)", "1/s", 1 / 60),
    ],
)
def test_udunits_reads_the_unit_as_it_was_meant(name, si, value, tmp_path):
    if shutil.which("udunits2") is None:
        pytest.skip("no udunits2 on PATH")
    (axis,) = written(tmp_path, [name]).coords.values()
    command = ["udunits2", "-U", "-H", f"1 {axis.units}", "-W", si]
    answer = subprocess.check_output(command, encoding="utf-8")  # "1 hPa = 100 Pa"
    assert float(answer.split("=")[1].split()[0]) == pytest.approx(value, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "name",
    [
        "charge (C)",
        "CFC (ppt)",
        "transport (Sv)",
        "distance (nm)",
        "acceleration (g)",
        "nitrate (mg N/L)",
        "carbon (g C/m2)",
        "wind (ms-1)",
        "k (W/m K)",
        "use (Mgal/d)",
        "volume (gal)",
        "noise (dB)",
        "cross section (mb)",
        "catch (MT)",
        "magnitude (Ms)",
        "price ($)",
        "v ( )",
    ],
)
def test_an_unknown_or_ambiguous_unit_stays_in_the_long_name(name, tmp_path):
    (axis,) = written(tmp_path, [name]).coords.values()
    assert (axis.long_name, axis.attrs.get("units")) == (name, None)


def test_only_the_vertical_axis_of_a_section_points_down(tmp_path):
    grid = written(tmp_path, ["water depth (m)", "distance (km)"])
    assert (grid.water_depth_m.axis, grid.water_depth_m.positive) == ("Z", "down")
    assert "positive" not in grid.distance_km.attrs


def test_a_value_and_its_error_have_the_units_too(tmp_path):
    write_grid(tmp_path / "g.nc", [np.arange(2.0)], np.ones(2), ["x", "g (mGal)"], "", np.ones(2))
    fields = xarray.load_dataset(tmp_path / "g.nc").data_vars.values()
    assert [field.units for field in fields] == ["mGal", "mGal"]
