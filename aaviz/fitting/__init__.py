"""Beyond the paper: `QuasiInterpolant`, which chooses the settings of Section 2 from the data.

Start with `_quasi_interpolant`, the interface, and `_problem`, which scales the data and fits
column after column. `_planning` picks h and D, and `_choice` decides between the `_methods`: the
paper's `stars/` and a statistical `model/`. `_floor` compares with linear interpolation.
`_suspects` finds faulty values, and `_cautions` words the warnings. `_validation` and `_comparison`
test a fit on held-out nodes.
"""
