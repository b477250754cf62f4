"""Figures of a result. Each function returns a matplotlib figure and leaves pyplot's state alone."""
