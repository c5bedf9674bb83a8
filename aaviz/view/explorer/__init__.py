"""The machinery of an explorer. It works for any experiment, and imports none of `experiments`.

Start with `_explorer`, whose class `Explorer` connects the other modules. When a slider moves:

1. `_controls` reports the move. `_parameters` stores it, and applies the rules of `_coupling`.
2. `_frames` decides when to draw. A frame is one run of the experiment and its picture.
3. `_scenes` updates the panels of the Matplotlib figure from the result.
4. `_renderer` turns the figure into the PNG that the browser shows, and `_page` shows the text.

The mouse's events come from `_pointer.js` through `_pointer`, and `_gestures` interprets them.
`_sliders` and `_widgets` make the widgets, `_lifetime` shows and frees them, and `_calls` writes
the line of Python below the picture.

A refusal is a ValueError by which an experiment rejects its parameters. It is shown as text.
"""
