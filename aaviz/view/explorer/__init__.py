"""The machinery of an explorer. It works for any experiment, and imports none of `experiments`.

Start with `_explorer`. When a slider moves:

1. `_page` has the widgets, and reports the move. `_parameters` stores it.
2. `_scheduler` decides when to take a step, which runs the experiment and gives a `_report`.
3. `_plot` draws the report, and `_page` shows its text.

Behind the page, `_controls` keeps the sliders of `_sliders` in step with the parameters, and
`_pointer` hears the mouse. Behind the plot, `_scenes` updates the Matplotlib figure, `_renderer`
turns it into a PNG, and `_gestures` interprets the mouse in it. `_calls` writes the line of Python
below the picture, and `_lifetime` shows and frees the widgets.
"""
