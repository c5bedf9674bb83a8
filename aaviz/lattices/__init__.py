"""Sections 1 and 2: generating functions on a lattice, with coefficients from scattered nodes.

Start with `_gridded_operator`, the operator 𝕄 of Theorem 2.1 as two sparse matrices. Its Λ comes
from `_exact_stars` (Definition 2.1, Condition 2.2), or from `_nearest_stars` by `_star_matrix`.
`_operator_domain` says where it is defined.

The other files are the compiled form of 𝕄 that `aaviz.fitting` uses. `_gridded_centres` fills a
lattice from `_least_squares_stars`, whose degree adapts to the values. `_sums` evaluates the sum
(1.2), `_series` adds up several in a user's coordinates, and `compiled` has the inner loops.
"""
