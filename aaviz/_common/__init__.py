"""What every other folder needs, and none of it mathematics.

`checks` has the argument checks, `samples` the layout of a user's values, and `progress` and
`threads` run long work. `storage`, `kinds` and `format_1` keep old pickles opening.
"""
