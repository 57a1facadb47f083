"""Hydrogen plants in milliseconds, by cutting planes on their sizes."""
