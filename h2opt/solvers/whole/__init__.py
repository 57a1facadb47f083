"""Whole units, fixed costs, least sizes and capex curves: the few choices of sizes that are not linear."""
