"""The ``aaviz`` command. `_main` parses its words; `_lab`, `_reproduce` and `_grid` do the work."""
