"""Demands for those who have no meter."""
