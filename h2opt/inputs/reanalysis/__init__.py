"""Gridded weather, and the profile stores that are made from it."""
