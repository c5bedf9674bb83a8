"""The two inner loops of Section 2, compiled by Numba.

`_window` evaluates a lattice sum, and `_stars` fits the least-squares stars. They release the GIL
and run on Python threads, which an interrupt can stop between batches. Callers import them inside
functions, so that Numba is loaded only when it is needed.

The loops allocate nothing: each gets its work arrays from a Python wrapper. With
``NUMBA_DISABLE_JIT=1`` all of it is plain Python, and a debugger can step through it.
"""
