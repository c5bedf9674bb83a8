"""When a difference counts. Sizes are for values that were scaled to lie between −1 and 1."""

# In standard deviations. Gaussian noise exceeds this twice in a billion values.
BEYOND_CHANCE = 6
# A miss below this does not show on a map, and is never worth a warning.
SLIGHT = 0.01
# Round-off in the model's nearly singular matrices can cause a miss of this size.
PRECISE = 1e-6
# A star whose error is below this counts as exact, since the model cannot do much better.
EXACT = 1e-8
