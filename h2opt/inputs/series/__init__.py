"""A study's series in the units of their keys, on the run's time axis."""
