"""Figures, pages and text tables."""
