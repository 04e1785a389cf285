"""Runs the web application on a socket, with uvicorn."""

import os
import socket

import uvicorn

from indexcore.api.ledger import Ledger
from indexcore.errors import IndexcoreError
from indexcore.server.access import Access
from indexcore.server.app import application
from indexcore.server.desk import Folders
from indexcore.server.limits import Limits

SECONDS_TO_FINISH = 5


class Server:
    """The HTTP server. It binds its socket when it is made, so that `url` has the real port if 0 was given."""

    def __init__(
        self,
        ledger: Ledger,
        access: Access,
        port: int,
        limits: Limits | None = None,
        folders: Folders | None = None,
    ) -> None:
        config = uvicorn.Config(
            application(ledger, access, limits or Limits(), lambda: self._server.should_exit, folders),
            lifespan="off",
            ws="none",
            log_level="warning",
            access_log=False,  # a client may put the token in a URL by mistake
            server_header=False,
            timeout_graceful_shutdown=SECONDS_TO_FINISH,
        )
        self._server: uvicorn.Server = uvicorn.Server(config)
        self._socket = _listen(access.host, port)
        host = f"[{access.host}]" if ":" in access.host else access.host
        self.url = f"http://{host}:{self._socket.getsockname()[1]}"

    def run(self) -> None:
        """Serve until `stop` is called, or the process gets a signal to end."""
        with self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True


def _listen(host: str, port: int) -> socket.socket:
    """Return a listening socket. Raises `IndexcoreError` if the address is taken, or is not this machine's."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "that is no address of this machine"
        raise IndexcoreError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --host or --port."
        ) from None
    # Accepted sockets inherit this. Without it each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
