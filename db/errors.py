"""The errors of the database layer."""

from typing import Self

from dueline.config.errors import DuelineError


class DatabaseError(DuelineError):
    """The database cannot be reached, read or written just now."""


class SchemaError(DuelineError):
    """The database is not set up, or belongs to another version of Dueline."""


class EditError(DuelineError):
    """An edit or a report that is refused. Nothing was changed."""


class ConflictError(EditError):
    """Someone else changed the same thing since the editor read it."""

    @classmethod
    def about(cls, subject: str) -> Self:
        """Returns the error for a conflict over this subject."""
        return cls(f"Someone else has changed {subject} in the meantime. Nothing was saved: look at it again.")
