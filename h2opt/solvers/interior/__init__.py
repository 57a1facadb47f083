"""Interior-point methods for programmes in which a few sizes limit the flows and levels of every step."""
