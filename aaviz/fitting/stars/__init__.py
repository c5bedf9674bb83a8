"""Lattices of stars, and where they are trusted.

Start with `_levels`, which applies Theorem 2.1 on a first lattice and on finer ones, and judges
each star. `_filling` puts a model in the place of the stars that are not trusted. `_graded`
has exact stars for graded nodes in 1-D, and `_simplices` interpolates linearly.
"""
