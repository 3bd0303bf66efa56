"""What an account may do on the dashboard."""

from enum import StrEnum


class Role(StrEnum):
    """Each role may do all that the ones before it may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    SUPERVISOR = "supervisor"

    def covers(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)
