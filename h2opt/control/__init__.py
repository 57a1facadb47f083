"""Dispatch by controllers that know only the present and the past."""
