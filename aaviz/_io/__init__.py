"""Files in and out: bytes, then a table of columns; and grids written atomically."""
