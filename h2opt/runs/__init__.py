"""Runs of a study: one sizing, and sizings repeated and compared."""
