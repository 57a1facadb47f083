"""Runs many independent jobs, for sweeps, sensitivities and weather years alike. It knows nothing of studies."""
