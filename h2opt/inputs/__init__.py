"""Users' files and the weather, read into series on one time axis."""
