"""An interior-point method for programmes in which a few sizes limit the flows and levels of every step."""
