"""The basic objects of the paper, which every section uses.

Start with `_generators`, which has the generating function η and its saturation error (Section 1).
`_nodes` draws the paper's random nodes, `_coverage` checks Condition 2.1 on any nodes, and `_gaps`
finds the gaps among them. `_hermite` evaluates the S_β of Lemma 5.1 and the T_β of Section 6.2.
`_polynomials` handles multi-indices, `_regions` the sets Ω, and `_cells` grids of equal cells.
"""
