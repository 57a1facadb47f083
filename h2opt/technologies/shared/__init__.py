"""The keys and the costing that several technologies share."""
