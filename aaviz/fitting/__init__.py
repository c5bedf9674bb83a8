"""Beyond the paper: `QuasiInterpolant`, which chooses the settings of Section 2 from the data.

Start with `_quasi_interpolant`. `_choice` decides between stars and the model. For stars,
`_planning` picks h and D, and `_levels` says where to trust them. The model is stated in
`_covariance`; `_search` finds its parameters by `_likelihood`, `_model` solves it, and
`_model_levels` puts it on lattices. `_validation` and `_comparison` test it on held-out nodes.
"""
