"""Results for others: reports and databases."""
