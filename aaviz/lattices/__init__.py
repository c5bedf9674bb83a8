"""Sections 1 and 2: generating functions on a lattice, with coefficients from scattered nodes.

Start with `_gridded_centres`, the operator 𝕄 of Theorem 2.1. Its coefficients come from
`_exact_stars` (Definition 2.1, Condition 2.2) or `_least_squares_stars`. `_sums` evaluates the
sum (1.2), `_series` adds up several in a user's coordinates, and `compiled` has the inner loops.
"""
