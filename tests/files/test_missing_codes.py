"""Rows with a code such as -9999 are left out and counted, and true values stay."""

import numpy as np
import pytest

from aaviz import read_points


@pytest.fixture
def read(tmp_path):
    def read(table, above="", **options):
        np.savetxt(tmp_path / "table", table, "%.17g", header=above, comments="")
        return np.column_stack(read_points(tmp_path / "table", **options))

    return read


@pytest.fixture
def survey(rng):
    return np.c_[rng.random((500, 2)), rng.uniform(15, 25, 500)]


CODES = [-9999, -999.25, -99, 9999, 99.99, -32768, 99_999_999, -1e10, 1e20, 9.96921e36, -3.4e38]


@pytest.mark.parametrize("column", [0, 2])
@pytest.mark.parametrize("code", [*CODES, float(np.float32(-999.9)), float(np.float32(1e20))])
def test_a_usual_code_is_left_out_unless_told_otherwise(code, column, survey, read):
    survey[:25, column] = code
    with pytest.warns(match=r"25 of 500 rows.*line 1; to read .* as data, pass missing=\(\)"):
        assert np.array_equal(read(survey), survey[25:])
    assert np.array_equal(read(survey, missing=()), survey)


def test_several_codes_and_a_given_one(survey, read):
    survey[:4, 2] = -9999, -999, 1e20, -1
    with pytest.warns(match="4 of 500 rows"):
        assert np.array_equal(read(survey, missing=-1), survey[4:])


@pytest.mark.parametrize(
    ("values", "code"),
    [(np.linspace(-8000, 0, 99), -9999), (np.geomspace(1, 1e6, 99), -999), (np.ones(99), -99)],
    ids=["depths", "grades", "constant"],
)
def test_a_code_beside_values_of_any_range(values, code, read):
    table = np.c_[np.linspace(0, 1, 100), [*values, code]]
    with pytest.warns(match="1 of 100 rows"):
        assert np.array_equal(read(table), table[:-1])


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("# NODATA_value -9999", -9999),
        ("NODATA_value 0", 0),
        ("# missing_value = 17.5", 17.5),
        ('% _FillValue: "255"', 255),
        ("NULL.   -7.25 : no reading", -7.25),
        ("# Missing data are coded as -1", -1),
    ],
)
def test_a_declared_code_is_left_out_wherever_it_lies(line, code, survey, read):
    survey[:25, 2] = code
    with pytest.warns(match="25 of 500 rows"):
        assert np.array_equal(read(survey, line), survey[25:])
    assert np.array_equal(read(survey, line, missing=[]), survey)


def test_a_count_of_missing_values_is_no_code(survey, read):
    survey[0, 2] = 20
    assert np.array_equal(read(survey, "# missing values: 20"), survey)


@pytest.mark.parametrize(
    "values",
    [
        np.arange(1000.0),
        -np.arange(100.0),
        np.r_[0:901:100, 999],
        1000.0 ** np.arange(8),
        10.0 ** np.arange(26, 34),
        np.r_[1e15, 1e15, 1e20, 1e20],
        np.r_[0, 0, 1e9, 1e9],
        np.full(5, 1e20),
        np.r_[-1e7, 0, 5e6, 1e7],
    ],
    ids=["to 999", "to -99", "steps", "decades", "masses", "doping", "a step", "constant", "sides"],
)
def test_true_values_that_look_like_codes_stay(values, read):
    table = np.c_[0.5 + np.arange(len(values)), values]
    assert np.array_equal(read(table), table)


def test_a_column_of_codes_is_refused(survey, read):
    survey[:, 2] = -9999
    with pytest.raises(ValueError, match=r"no row has a number.*to read -9999 as data"):
        read(survey)
