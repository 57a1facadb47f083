"""Many sites and scenarios, and the engine that runs many jobs."""
