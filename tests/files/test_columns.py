"""Without `columns`, the value is taken where the names show it, and asked for elsewhere."""

import re

import numpy as np
import pytest

from aaviz import read_points


@pytest.fixture
def write(tmp_path, rng):
    def write(header, delimiter=",", offsets=0):
        table = offsets + rng.uniform(1, 9, (20, len(re.split("[,;]|  +", header))))
        np.savetxt(tmp_path / "table", table, delimiter=delimiter, header=header, comments="")
        return tmp_path / "table", table

    return write


@pytest.mark.parametrize(
    ("header", "order"),
    [
        *((header, [0, 1, 2]) for header in ("x,y,z", "x,t,u", "x1,x2,y", "lat,lon,t", "X,Y,T")),
        ("pos[0],pos[1],u", [0, 1, 2]),
        ("Longitude (°W),lat_S,error", [0, 1, 2]),
        ("time,water depth (m),salinity", [0, 1, 2]),
        ("x1,x2,x3,y", [0, 1, 2, 3]),
        ("t,x,y,z", [0, 1, 2, 3]),
        ("x,y,z,T", [0, 1, 2, 3]),
        ("depth,lon,lat", [1, 2, 0]),
        ("T,x,y", [1, 2, 0]),
        ("Easting (m),grade,Northing (m)", [0, 2, 1]),
        ("x velocity,x,y", [1, 2, 0]),
        ("p,x,y,z", [1, 2, 3, 0]),
    ],
)
def test_named_coordinates_are_taken_in_their_order(header, order, write):
    path, table = write(header)
    assert np.array_equal(np.column_stack(read_points(path)), table[:, order])


@pytest.mark.parametrize(
    ("header", "likely"),
    [
        ("wavelength,flux,flux_err", "wavelength,flux"),
        ("x,y,sigma", "x,y"),
        ("x,y,z,std dev", "x,y,z"),
        ("a,b,c", "a,b,c"),
        ("depth,T,S", "depth,T,S"),
        ("x,y,u,v", "x,y,u"),
        ("t,x,y", "t,x,y"),
        ("time,lon,lat", "time,lon,lat"),
        ("T (K),x,y,z", "x,y,z,T (K)"),
        ("lon,lat,easting,u", "lon,lat,easting,u"),
        ("id,lat,lon,rain,snow", "lat,lon,rain"),
    ],
)
def test_other_names_get_a_question_and_a_call_that_works(header, likely, write):
    path, table = write(header)
    likely = likely.split(",")
    with pytest.raises(ValueError, match=re.escape(f"such as columns={likely}")):
        read_points(path)
    order = [header.split(",").index(name) for name in likely]
    assert np.array_equal(np.column_stack(read_points(path, columns=likely)), table[:, order])


def test_map_coordinates_are_suggested_in_any_language(write):
    path, _ = write("Temperatur;Rechtswert;Hochwert", ";", [0, 3_500_000, 5_400_000])
    with pytest.raises(ValueError, match=r"\['Rechtswert', 'Hochwert', 'Temperatur'\]"):
        read_points(path)


@pytest.mark.parametrize("delimiter", ["\t", ",", ";"])
def test_blanks_may_separate_the_names_of_any_table(delimiter, write):
    path, table = write("# U      X      Y", delimiter)
    assert np.array_equal(np.column_stack(read_points(path)), table[:, [1, 2, 0]])
    assert np.array_equal(read_points(path, header=1, columns="U,Y")[1], table[:, 2])
    with pytest.raises(ValueError, match="'err' may hold the errors"):
        read_points(write("# Wavelength  flux  err", delimiter)[0])


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("date,T,humidity", "2024-01-{0:02},{0}.5,7.{0}", r"dates.*columns=\['date', 'humidity'\]"),
        ("day,T,humidity", "{0:02}/01/2024,{0}.5,7.{0}", "'day' holds dates such as"),
        ("x,y,z,T", "{0}.5,7.{0},1.{0},{0} K", "'T' holds text, such as '1 K'"),
        ("x,y,z,T", "{0}.5,7.{0},1.{0},NA", "'T' has only missing values"),
        ("", "{0}0,{0}.5,7.{0}", r"counts the rows.*columns=\[1, 2\]"),
    ],
)
def test_a_column_that_may_be_needed_is_not_passed_over(header, row, message, tmp_path):
    (tmp_path / "table").write_text("\n".join([header, *map(row.format, range(1, 13))]))
    with pytest.raises(ValueError, match=message):
        read_points(tmp_path / "table")


@pytest.mark.parametrize("keys", [("points", "values"), ("X", "y"), ("arr_0", "arr_1")])
def test_a_matrix_and_a_vector_are_points_and_values(keys, tmp_path, rng):
    points, values = rng.random((20, 3)), rng.random(20)
    np.savez(tmp_path / "data.npz", **dict(zip(keys, (points, values), strict=True)))
    assert np.array_equal(
        np.column_stack(read_points(tmp_path / "data.npz")), np.c_[points, values]
    )
