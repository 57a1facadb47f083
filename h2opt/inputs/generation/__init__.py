"""Weather turned into capacity factors, and modelled loads."""
