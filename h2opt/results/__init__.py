"""What a run returns: its objects, their folders, and their plots and maps."""
