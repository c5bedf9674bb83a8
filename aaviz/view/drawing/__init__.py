"""The Matplotlib code that all pictures share. Nothing here uses widgets.

Start with `_canvas`, whose calls draw a curve or a field, or update it if it exists. `_plots` and
`_constructions` combine them into panels, and `_layout` says how a result's panels are arranged.
`_studies` plots tables of many runs, `_tables` and `_verdicts` write tables as text, `_style`
shields the pictures from the user's settings, `_ticks` numbers the axes, and `_captions` has the
figures' captions.
"""
