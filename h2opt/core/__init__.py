"""The plain values that every stage shares: a system, its operation, carriers, time and money."""
