"""Weather files of every provider, recognised by content and read into one convention."""
