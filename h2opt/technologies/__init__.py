"""One module for each technology."""
