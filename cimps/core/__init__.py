"""The optimizers. NumPy and SciPy only."""
