"""Beyond the paper: points from users' files, and grids into files.

Start with `_reading`. `_loading` leads from a path through `_source` (bytes), `_layout`
(delimiter and first row), `_headers` and `_text` or `_binary` to the columns of a `_table`.
`_writing` is the way out.
"""
