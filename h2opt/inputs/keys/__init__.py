"""The keys of a study that describe its inputs."""
