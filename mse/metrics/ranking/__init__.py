"""Strategies and assumptions against each other, and against the user's limits."""
