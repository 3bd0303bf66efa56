"""The base classes of all records."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """An immutable, validated view of stored rows."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Salvageable(Record):
    """A record that keeps what is valid in its rows, and reports the rest.

    `fault` says what is wrong in the fields that `unreadable` names. Those hold their valid items, or their defaults.
    """

    fault: str | None = None
    unreadable: tuple[str, ...] = ()
