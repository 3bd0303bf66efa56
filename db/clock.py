"""The wall clock. Code that needs the time takes it as a parameter, and its caller reads it here."""

from datetime import UTC, datetime


def utc_now() -> datetime:
    """Returns the current time in UTC."""
    return datetime.now(UTC)
