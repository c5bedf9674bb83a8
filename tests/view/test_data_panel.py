"""The data panel saves the grid that its settings describe, or none."""

import numpy as np
import pytest

from aaviz import view
from aaviz.view.explorer._lifetime import family


def control(panel, label):
    if label == "path":
        return panel._path
    return next(part for part in family(panel) if getattr(part, "description", "") == label)


def save(panel, path):
    """Press Save grid, and return what the panel says."""
    panel._target.value = str(path)
    control(panel, "Save grid").click()
    return panel._saved.value


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    """A survey in degrees west across the date line, with one corner far from the other data."""
    u, v = np.r_[np.random.default_rng(0).random((150, 2)) / 2, [[0, 0], [1, 1]]].T
    west = (178 + 6 * u + 180) % 360 - 180
    path = tmp_path_factory.mktemp("panel") / "in.csv"
    np.savetxt(path, np.c_[west, 4 * v, u + v], delimiter=",", header="lon W,lat,T", comments="")
    panel = view.DataExplorer(path)
    yield panel
    panel.close()


def test_longitudes_are_joined_and_saved_as_degrees_east(panel, tmp_path):
    xarray = pytest.importorskip("xarray")
    assert "from 178 to 184" in panel._status.value
    assert "176 to 182 degrees east" in save(panel, tmp_path / "g.nc")
    grid = xarray.load_dataarray(tmp_path / "g.nc")
    assert grid.interp(lon_W=180.5, lat=1) == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("label", "value", "button"),
    [
        ("mask", 1.5, "Fit"),
        ("order N", 2, "Fit"),
        ("smoothing", 1.0, "Fit"),
        ("outliers", "drop", "Fit"),
        ("max standard error", "0.1", "Fit"),
        ("axes have different units", True, "Fit"),
        ("x", 1, "Fit"),
        ("value", 0, "Fit"),
        ("missing", "-9999", "Fit"),
        ("decimal", ",", "Load"),
        ("header", "0", "Load"),
        ("path", "other.csv", "Load"),
    ],
)
def test_a_changed_setting_is_not_saved_as_the_old_grid(label, value, button, panel, tmp_path):
    changed = control(panel, label)
    before, changed.value = changed.value, value
    said = save(panel, tmp_path / "g.npz")
    changed.value = before
    assert label in said
    assert f"press {button}" in said
    assert not (tmp_path / "g.npz").exists()
    assert "Saved" in save(panel, tmp_path / "g.npz")


def test_a_new_mask_is_saved_after_fit(panel, tmp_path):
    control(panel, "mask").value = 1.5
    with pytest.raises(ValueError, match="'mask' changed after the last fit"):
        panel.save(tmp_path / "g.npz")
    control(panel, "Fit").click()
    control(panel, "with its standard error").value = True  # It needs no new fit.
    assert "Saved" in save(panel, tmp_path / "g.npz")
    with np.load(tmp_path / "g.npz") as grid:
        assert np.isnan(grid["T"][0, -1])
        assert grid["T"][0, 0] == pytest.approx(0, abs=1e-3)
    control(panel, "mask").value = 0
    control(panel, "Fit").click()


@pytest.mark.parametrize(
    ("label", "typed", "button"),
    [
        *(("max standard error", typed, "Fit") for typed in ("abc", "0", "-1", "nan", "1 m")),
        ("max standard error", "abc", "Load"),
        ("missing", "n/a", "Fit"),
        ("missing", "n/a", "Load"),
        ("header", "first", "Load"),
        ("delimiter", "comma please", "Load"),
        ("encoding", "klingon", "Load"),
        ("path", "absent.csv", "Load"),
    ],
)
def test_bad_text_is_refused_by_name_and_the_fit_stays(label, typed, button, panel, tmp_path):
    field, fit, summary = control(panel, label), panel.fit, panel._summary.value
    before, field.value = field.value, typed
    control(panel, button).click()
    field.value = before
    assert (typed if label == "path" else label) in panel._status.value
    assert panel.fit is fit
    assert (panel._summary.value, panel._image.layout.display) == (summary, None)
    assert "Saved" in save(panel, tmp_path / "g.npz")


def test_the_order_menu_goes_back_to_auto(panel):
    order, chosen = control(panel, "order N"), panel.fit.order
    for index, label, expected in ((4, "8", 8), (0, "auto", chosen)):
        order.index = index  # as the browser does
        control(panel, "Fit").click()
        assert (order.index, order.label, panel.fit.order) == (index, label, expected)


def test_a_grid_that_is_all_masked_is_not_saved(panel, tmp_path):
    panel.fit.max_error = 1e-300
    said = save(panel, tmp_path / "g.nc")
    panel.fit.max_error = None
    assert "every cell of the grid is masked" in said
    assert not list(tmp_path.iterdir())
