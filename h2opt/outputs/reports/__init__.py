"""Reports: one document for each kind of result, and one renderer for each format."""
