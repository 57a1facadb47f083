"""Gridded weather to a profile store."""
