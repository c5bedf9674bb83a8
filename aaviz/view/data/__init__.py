"""A user's own data: maps in `_maps`, and the panel of chapter 9 in `_data_explorer`."""
