"""What a grid charges: the keys of a tariff, its months, and the charges that it becomes."""
