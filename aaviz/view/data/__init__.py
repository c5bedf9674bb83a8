"""Pictures of a user's own data, and the panel that fits them in chapter 9.

Start with `_maps`, which draws a fit and needs no widgets. `_data_explorer` is the panel around
those maps. `_upload` is its button for files, and `_reading_options` its fields for file formats.
"""
