"""The roles of accounts."""

from enum import StrEnum


class Role(StrEnum):
    """An account's role. Each may do all that the ones before it may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    SUPERVISOR = "supervisor"

    def covers(self, other: "Role") -> bool:
        """Tells whether this role may do all that the other may."""
        return list(Role).index(self) >= list(Role).index(other)
