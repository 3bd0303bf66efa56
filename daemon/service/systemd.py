"""The sd_notify protocol, by which systemd learns that the daemon is ready and still alive."""

import contextlib
import os
import socket


def notify_systemd(state: str) -> None:
    """Sends a state such as READY=1 to systemd, if it started this process."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)
