import json

import pandas as pd
import pytest
from helpers import ROOT

from aaviz import PartitionOfUnity, paper, view
from aaviz.paper._claims import _claims, verdict


@pytest.mark.parametrize(
    ("share", "proved", "expected"),
    [
        (0.9, False, "holds"),
        (0.99, True, "holds in part"),
        (0.1, False, "holds in part"),
        (0.09, False, "does not hold"),
    ],
)
def test_the_rule(share, proved, expected):
    assert verdict(share, proved) == expected


def test_verdicts_follow_the_computation(monkeypatch):
    committed = pd.read_csv(ROOT / "figures/claims.csv").set_index("statement")["verdict"]
    monkeypatch.setattr(PartitionOfUnity, "r_bound", property(lambda theta: theta.r / 2))
    broken = paper.check_claims(draws=4).set_index("statement")["verdict"]
    assert list(broken.index) == list(committed.index)
    assert (committed["Lemma 6.4 bounds r"], broken["Lemma 6.4 bounds r"]) == (
        "holds",
        "does not hold",
    )
    assert broken["Lemma 6.2 bounds ω"] == "holds"


def test_the_recorded_figures_have_the_parameters_of_figures():
    recorded = json.loads((ROOT / "figures/record.json").read_text("utf-8"))["figures"]
    assert recorded == {f"fig{k:02d}": dict(given) for k, given in view.FIGURES.items()}


def test_round_off_does_not_break_lemma_6_4_where_its_bound_is_sharp():
    """The node of this seed lies 3e-5 from its lattice point, and r is within 1e-8 of its bound."""
    (claim,) = (claim for claim in _claims(range(959, 960)) if "Lemma 6.4" in claim.statement)
    assert 0.9999 < claim.values().max() <= 1
