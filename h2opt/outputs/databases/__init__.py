"""Results into SQLite or PostgreSQL."""
