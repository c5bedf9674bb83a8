"""The vocabulary of the paper, which every section uses.

Start with `_generators`: the generating function η and its saturation error (Section 1).
`_nodes` draws the random nodes, and `_coverage` checks Condition 2.1 on any. `_hermite` has the
S_β of Lemma 5.1 and the T_β of Section 6.2 in numbers, `_polynomials` the multi-indices,
`_regions` the sets Ω, and `_cells` how space is cut into cells.
"""
