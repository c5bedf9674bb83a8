"""The caption of each figure of `_figures`."""

# Templates for the figures that differ only in their parameters.
_GRIDDED = (
    "The error 𝕄u − u with N = {N}, D = {N} and the star {star}, for (a) u = {power} and (b) "
    "u = 1/(1+x²). Halving h from 1/32 (dashed) to 1/64 (solid) divides it by about {gain}."
)
_THETA = (
    "Θ − 1 with {size} in Σ, for the degrees (a) L = {low} and (b) L = {high}. D = 2, D₀ = 3/2, "
    "h = 1 and κ = 1/2. Ticks mark the nodes."
)
_SATURATION = " The dashed curve is the saturation term."

CAPTIONS = {
    1: _GRIDDED.format(N=2, star="{xⱼ₊₁}", power="x²", gain=4),
    2: _GRIDDED.format(N=4, star="{xⱼ₋₂, xⱼ₋₁, xⱼ₊₁}", power="x⁴", gain=16),
    3: "The error 𝕄u − u in the plane for u = 1/(1+|x|²), with N = 2, D = 2 and h = 1/128: "
    "(a) on the square, where nearly collinear stars cause spikes beyond the colour scale, and "
    "(b) along the first axis.",
    4: _THETA.format(size="one node", low=1, high=2),
    5: _THETA.format(size="one node", low=3, high=4),
    6: _THETA.format(size="three nodes", low=1, high=2),
    7: _THETA.format(size="three nodes", low=3, high=4) + _SATURATION,
    8: _THETA.format(size="five nodes", low=1, high=2),
    9: _THETA.format(size="five nodes", low=3, high=4) + _SATURATION,
    10: "(Not in the paper.) |Θ − 1| on two scales, with H = 1/2, D = 2, L = 4 and |Σ| = 5: "
    "(a) with the paper's split of the nodes, and (b) when nodes in the collar serve both scales. "
    "(c) The weights of the grid points, and below them the nodes that serve each scale.",
    11: "(Not in the paper.) A partition from other bases on 80 random nodes: (a) Θ − 1 for "
    "Wendland's function, and (b) its maximum against the degree, as the median and the central "
    "90 % of five draws.",
    12: "(Not in the paper.) Centres at the nodes: (a) the error for u = 1/(1+x²) against h, with "
    "thin reference slopes, and (b) the error at a sharp peak, for two scales and for as many even "
    "nodes.",
    13: "(Not in the paper.) The Laplace potential of exp(−|x|²) in the plane, from scattered "
    "samples: (a) along a ray, beside its closed form, and (b) the error against h, with thin "
    "reference slopes.",
}
