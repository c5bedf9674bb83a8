"""Section 5: integral operators with radial kernels, applied to a quasi-interpolant.

Start with `_potential`. `_bessel_integral` is the paper's 𝓛(r), the potential of one Gaussian,
`_bessel_table` stores it, and `_kernels` has its closed forms. `_densities` rewrites a
quasi-interpolant as plain Gaussians on lattices (Lemma 5.1). `_bodies` cuts those to a domain with
`_masses` and `_heat`, and `_convolution` adds up their potentials.
"""
