"""Plots and tables of a reader's own results."""

import re

import numpy as np
import pandas as pd
import pytest

import aaviz
from aaviz import view


def shown_columns(table):
    cells = re.findall("<td[^>]*>(.*?)</td>", view.show_table(table).data)
    return {name: cells[k :: table.shape[1]] for k, name in enumerate(table)}


@pytest.mark.parametrize(
    ("name", "values", "texts"),
    [
        ("T", [273.15, 273.16], ["273.15", "273.16"]),
        ("T", [273.15, 300.0], ["273.15", "300"]),
        ("T", np.linspace(-273, -274, 4), ["−273", "−273.3", "−273.7", "−274"]),
        ("T", [1e20, 1.0001e20], ["10²⁰", "1.0001×10²⁰"]),
        ("T", [1 / 3, 2 / 3], ["0.333", "0.667"]),
        ("h", [0.25, 0.3001, 0.3002], ["1/4", "0.3001", "0.3002"]),
        ("order", [2.001, 2.002], ["2.001", "2.002"]),
    ],
)
def test_a_table_tells_parameters_apart_and_rounds_results(name, values, texts):
    def experiment(k, **others):
        return {"rms": np.pi * 1e-5 + k * 1e-12}

    shown = shown_columns(aaviz.sweep(experiment, k=[1, 2], **{name: values}))
    assert shown[name] == 2 * texts
    assert set(shown["rms"]) == {"3.14×10⁻⁵"}


def test_a_table_made_by_hand_tells_typed_numbers_apart_but_not_errors():
    table = pd.DataFrame(
        {"max_error": [1.2341e-5, 1.2342e-5], "T": [273.15, 273.16], "mixed": ["none", 0.5]}
    )
    assert shown_columns(table) == {
        "max_error": ["1.23×10⁻⁵", "1.23×10⁻⁵"],
        "T": ["273.15", "273.16"],
        "mixed": ["none", "0.5"],
    }
