"""Dispatch by rules that know only the present step."""
