"""Approximate partitions of unity Θ = Σ P_j η_j and their quasi-interpolant (Sections 3, 4 and 6).

Start with `_one_scale`, which builds Θ from Gaussians (Section 6) and has the bounds of Lemmas 6.2
and 6.4. `_local_problem` and `_quadratic_form` find its polynomials (Section 6.2). `_refinement`
and `_several_scales` are Section 6.1 and Theorem 6.1, and `_any_basis` is Lemmas 3.1 and 3.2, with
the radii of `_covering` and the polynomials of `_reciprocal`. `_scattered_centres` turns any Θ into
the quasi-interpolant of Theorems 4.1 and 4.2, with the polynomials of `_node_stars`. Its own Θ is
`_local_scales`, or with a step h `_continued_theta`. `_node_polynomials` blends with any Θ, and
`_polynomial_theta` and `_edges` serve one with polynomials P_j. `_advisor` picks parameters, and
`_expansion` evaluates the sums of polynomials times bumps.
"""
