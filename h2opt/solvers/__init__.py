"""Least-cost sizes and dispatch."""
