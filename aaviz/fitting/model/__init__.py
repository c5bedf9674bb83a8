"""The statistical model for rough, noisy or few data: kriging with a covariance made of Gaussians.

Start with `_covariance`, which states the model. `_search` finds its parameters by maximising
`_likelihood`. `_solvers` solves for the best predictor, with the fast `_product` for many nodes.
`_predictor` turns the solution into sums on the `_lattices`. `_samples` merges crowded samples and
gives standard errors, and `_conditionals` has the compiled loops that predict one value from its
neighbours.
"""
