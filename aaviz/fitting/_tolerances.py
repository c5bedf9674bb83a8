"""When a difference counts. Sizes are for values that were scaled to lie between −1 and 1."""

BEYOND_CHANCE = 6  # standard deviations; Gaussian noise exceeds that twice in a billion values
SLIGHT = 0.01  # a miss that no map shows, and that is never worth a warning
PRECISE = 1e-6  # a miss that round-off in the model's nearly singular matrices can cause
EXACT = 1e-8  # a star's error or misfit that counts as none; no model gets below it
