"""The controls and presets of the experiments."""
