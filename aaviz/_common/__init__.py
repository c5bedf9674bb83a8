"""What every other folder needs, and none of it mathematics.

`checks` has the argument checks, `samples` the layout of a user's values, and `progress` and
`threads` run long work. `released` and `storage` keep old programs and old pickles working.
"""
