import numpy as np
import pytest
from helpers import worst

import aaviz
from aaviz import PartitionOfUnity, advise, jittered_nodes

LINE = jittered_nodes([(-20, 20)], 1.0)


def error_of(nodes, advice, **changes):
    x = np.random.default_rng(1).uniform(*np.transpose(advice.bounds), (4000, len(advice.bounds)))
    return worst(PartitionOfUnity(nodes, **advice.parameters | changes)(x), 1)


@pytest.mark.parametrize("digits", range(3, 12))
def test_the_advice_holds_on_other_probes(digits):
    for seed in range(3):
        nodes = jittered_nodes([(-2, 2)], 0.1, seed=100 * digits + seed)
        assert error_of(nodes, advise(nodes, 10.0**-digits, h=0.1)) <= 10.0**-digits


def test_in_2d_and_on_random_nodes_without_h(rng):
    for nodes in (jittered_nodes([(-9, 9)] * 2, 1.0), rng.random(400)):
        assert error_of(nodes, advise(nodes, 1e-5)) <= 1e-5


def test_nothing_cheaper_is_clearly_good_enough():
    advice = advise(LINE, 1e-7, h=1)
    cheaper = [(L, n) for L in range(9) for n in range(1, 6) if n * (L + 1) < advice.unknowns]
    assert min(error_of(LINE, advice, degree=L, sigma_size=n) for L, n in cheaper) > 0.6e-7
    assert aaviz.saturation_level(advice.D) < 1e-7 < aaviz.saturation_level(advice.D - 0.2)


@pytest.mark.parametrize(
    ("nodes", "options", "message"),
    [
        (LINE, {"tolerance": 1e-17}, "round-off"),
        (LINE[:9], {"tolerance": 1e-9}, "falls off within"),
        (LINE, {"tolerance": 1e-9, "bounds": [(0, 19)]}, "beyond the bounds"),
        (LINE, {"tolerance": 1e-3, "h": 0.2}, r"Condition 2\.1"),
    ],
)
def test_it_says_why_there_is_none(nodes, options, message):
    with pytest.raises(ValueError, match=message):
        advise(nodes, **options)


def test_it_reports_the_best_that_it_found(monkeypatch):
    monkeypatch.setattr("aaviz.partitions._advisor._MAX_UNKNOWNS", 4)
    with pytest.raises(ValueError, match=r"at most 4 unknowns.*The best, L=\d.*leave \d\.\de-0\d"):
        advise(LINE, 1e-9, h=1)
