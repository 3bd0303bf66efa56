"""Identifies the user behind a request, and checks the host that it names."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import urlsplit

from dueline.config.roles import Role
from dueline.dashboard.server.site import site
from dueline.db.admin import accounts

COOKIE = "dueline_sign_in"
_PROXY_HEADERS = ("forwarded", "via", "x-real-ip", "x-forwarded-", "x-client-ip", "true-client-ip", "cf-connecting-ip")


@dataclass(frozen=True)
class User:
    """Someone who uses the dashboard. `name` goes into the change log; without a role they see the public board."""

    name: str
    role: Role | None
    signed_in: bool = False

    def may(self, role: Role) -> bool:
        """Tells whether the user has at least this role."""
        return self.role is not None and self.role.covers(role)


def identify(address: str, headers: Mapping[str, str], cookies: Mapping[str, str]) -> User | None:
    """Returns the user behind a request, or None if they must sign in. Never cached, so a revocation holds."""
    with site().database.reading() as session:
        if COOKIE in cookies and (account := accounts.signed_in(session, cookies[COOKIE], datetime.now(UTC))):
            return User(account.name, Role(account.role), signed_in=True)
        if is_direct_loopback(address, headers) and not accounts.any_exist(session):
            return User("dashboard", Role.SUPERVISOR)
    return User("board", None) if site().settings.public_board else None


def is_direct_loopback(address: str, headers: Mapping[str, str]) -> bool:
    """Tells whether a request comes from this computer, is addressed to it, and passed no proxy."""
    host = host_name(headers)
    return (
        _is_loopback(address)
        and (host == "localhost" or _is_loopback(host))
        and not any(name.lower().startswith(_PROXY_HEADERS) for name in headers)
    )


def is_allowed_host(host: str, listed: str) -> bool:
    """Tells whether the dashboard answers to this host name, as a guard against DNS rebinding.

    An outside web site can point its own domain name at us, but neither an IP address nor a name without a dot.
    """
    names = [name.strip().lower() for name in listed.split(",")]
    return bool(host) and ("." not in host or host in names or _ip_address(host) is not None)


def host_name(headers: Mapping[str, str]) -> str:
    """Returns the name in the Host header, without its port."""
    try:
        return urlsplit("//" + headers.get("host", "")).hostname or ""
    except ValueError:
        return ""


def _is_loopback(text: str) -> bool:
    address = _ip_address(text)
    return address is not None and (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _ip_address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None
