"""Dueline: plant-floor scheduling, so that jobs finish neither early nor late."""

__version__ = "1.0.0"
