"""The machinery of an explorer. It works for any experiment, and imports none of `experiments`.

Start with `_explorer`, whose class `Explorer` connects the other modules. When a slider moves:

1. `_controls` stores the new value, and updates the parameters that `_coupling` ties to it.
2. `_frames` decides when to draw. A frame is one run of the experiment and its picture.
3. `_scenes` updates the panels of the Matplotlib figure from the result.
4. `_renderer` turns the figure into the PNG that the browser shows.

The mouse's events come from `_pointer.js` through `_pointer`, and `_gestures` interprets them.
`_settling` discards slider moves that arrive after a later click. `_lifetime` shows and frees the
widgets, `_widgets` makes them, and `_calls` writes the line of Python below the picture.

A refusal is a ValueError by which an experiment rejects its parameters. It is shown as text.
"""
