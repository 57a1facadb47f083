"""Weather downloaded for a point."""

from h2opt.inputs.providers.services import download

__all__ = ["download"]
