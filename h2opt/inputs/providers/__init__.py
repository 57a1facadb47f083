"""Weather downloaded for a point."""
