"""A guard that keeps a process's sockets on loopback."""

import ipaddress
import sys


def is_local(address):
    if not isinstance(address, tuple):  # a Unix socket
        return True
    try:
        return ipaddress.ip_address(address[0]).is_loopback
    except ValueError:
        return address[0] == "localhost"


def stay_on_loopback(on_refusal):
    """Refuse any other address before the call is made, and report it."""

    def hook(event, arguments):
        watched = "socket.connect", "socket.sendto", "socket.bind"
        if event in watched and not is_local(arguments[1]):
            on_refusal(f"{event} {arguments[1]}")
            raise OSError(f"Tests stay on loopback; refused {arguments[1]}.")

    sys.addaudithook(hook)
