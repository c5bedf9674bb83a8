"""Beyond the paper: points from users' files, and grids into files.

Start with `_reading.read_points`. It calls `_loading.load_table`, which takes these steps:

1. `_source` reads the bytes, decompresses them and decodes text.
2. `_binary` turns NumPy files into a table at once. `_workbooks` turns a sheet into text, and
   `_meshes` cuts the faces off a mesh.
3. `_layout` finds the delimiter and the first row of data, and `_headers` the names above it.
   They ask `_lines` what a line is, and `_numerals` what a cell is.
4. `_text` parses all rows into the columns of a `_table.Table`.

The table picks the coordinates and the value by their names (`_guessing`, `_axes`), and leaves out
rows with missing values (`_blanks`). It returns or names whatever looks like data.

`_writing` writes grids. It asks `_units` for the unit in a name, and `_globe` where longitudes and
latitudes lie.
"""
