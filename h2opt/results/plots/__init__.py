"""Figures, drawn from plain summaries and tables."""
