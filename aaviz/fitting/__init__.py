"""Beyond the paper: `QuasiInterpolant`, which chooses the settings of Section 2 from the data.

Start with `_quasi_interpolant`. `_choice` decides between stars and one model. For stars,
`_planning` picks h and D, `_levels` says where to trust them, and `_filling` fills in elsewhere.
The model is stated in `_covariance`; `_search` finds its parameters by `_likelihood`, `_solvers`
solves it, and `_model_levels` puts it on lattices. `_suspects` finds faulty values. `_validation`
and `_comparison` test a fit on held-out nodes.
"""
