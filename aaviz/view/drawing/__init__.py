"""What every picture uses: the house style, curves, fields and tables. Start with `_canvas`."""
