"""Users' files, read into one convention."""
