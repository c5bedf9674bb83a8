"""Beyond the paper: `QuasiInterpolant`, which chooses the settings of Section 2 from the data.

Start with `_quasi_interpolant`. `_planning` picks h and D, `_levels` decides which lattices to
take and where to trust the stars, and `_cascade` carries the data elsewhere. `_validation` and
`_comparison` measure the error on held-out nodes.
"""
