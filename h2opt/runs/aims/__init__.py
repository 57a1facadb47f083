"""What a study may ask beyond the least cost of a given demand: its own output, the lowest price, and a baseline."""
