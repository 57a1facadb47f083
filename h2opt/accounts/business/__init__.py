"""The business case: a yearly table in nominal money, and the returns that follow from it."""
