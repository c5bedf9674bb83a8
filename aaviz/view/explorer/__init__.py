"""The machinery of an explorer, which knows no experiment. Start with `_explorer`."""
