"""What h2opt writes to disk, and reads back."""
