"""The two inner loops of Section 2, compiled by Numba. Callers import them late.

`_window` evaluates a lattice sum, and `_stars` fits the least-squares stars. They release the GIL
and run on Python threads, which an interrupt can stop between batches.

With ``NUMBA_DISABLE_JIT=1`` all of it is plain Python, and a debugger can step through it.
"""
