"""Who may read and who may write."""

import ipaddress
import re
import secrets
from pathlib import Path
from urllib.parse import urlsplit

from attrs import field, frozen

from indexcore.errors import UsageError

TOKEN_VARIABLE = "INDEXCORE_TOKEN"
HOW_TO_GIVE_A_TOKEN = (
    f"run `indexcore token issue`, or start the server with ${TOKEN_VARIABLE} or --token-file"
)
_TOKEN = re.compile(r"[!-~]{16,512}")
_HOST = re.compile(r"(\[[0-9a-f:.]+\]|[a-z0-9._-]+)(:[0-9]{1,5})?", re.IGNORECASE)


@frozen
class Access:
    """Where the server listens, and its single `token`, if it has one.

    `host` is the address to listen on, and `names` are others that clients use, such as a proxy's.
    `has_named_tokens` says that the ledger had named tokens when the server started.
    """

    host: str = "127.0.0.1"
    names: tuple[str, ...] = ()
    token: str | None = field(default=None, repr=False)
    has_named_tokens: bool = False

    def __attrs_post_init__(self) -> None:
        if self.token is not None and not _TOKEN.fullmatch(self.token):
            raise UsageError(
                "A token is 16 to 512 ASCII characters with no space. `openssl rand -hex 24` makes one."
            )
        for name in self.names:
            if _name_in(name) is None:
                raise UsageError(f"{name!r} is not a host's name. Write it as indices.example.com.")
        if self.is_remote and self.token is None and not self.has_named_tokens:
            raise UsageError(f"Other machines are served only with a token: {HOW_TO_GIVE_A_TOKEN}.")

    @property
    def is_remote(self) -> bool:
        """Whether other machines can reach the server, in which case reading needs a token too."""
        return bool(self.names) or not _is_loopback(self.host)

    def answers_to(self, host_header: str) -> bool:
        """Tell whether a `Host` header names this server. If other machines can reach it, any IP address does.

        Other names are refused, because any site can point its own name at this machine.
        """
        name = _name_in(host_header)
        if name is None:
            return False
        if _is_loopback(name) or name in (self.host.lower(), *map(_name_in, self.names)):
            return True
        return self.is_remote and _address(name) is not None

    def is_own_origin(self, origin: str, host_header: str) -> bool:
        """Tell whether the requesting page is this server's: at `Host`, or behind a proxy at one of `names`."""
        scheme, _, place = origin.lower().partition("://")
        return scheme in ("http", "https") and place in map(str.lower, (host_header, *self.names))

    def is_single_token(self, given: str) -> bool:
        return self.token is not None and secrets.compare_digest(given.encode(), self.token.encode())


@frozen
class Caller:
    """The sender of a request. `user` is `None` for the single token, which acts as the server's own user."""

    user: str | None
    roles: tuple[str, ...]


def bearer_of(authorization: str) -> str:
    """Return the token in an `Authorization` header, or the empty string."""
    scheme, _, given = authorization.partition(" ")
    return given.strip() if scheme.lower() == "bearer" else ""


def token_in(file: str) -> str:
    """Return the token that a file holds. Raises `UsageError` if the file cannot be read."""
    try:
        with Path(file).open(encoding="utf-8-sig", errors="replace") as text:
            return text.read(4096).strip()
    except OSError as error:
        # The file is not named, in case the token itself was given in its place.
        raise UsageError(f"Cannot read the token file: {error.strerror}.") from None


def _name_in(host_header: str) -> str | None:
    """Return the host's name in lower case and without its port, or `None` if the header is malformed."""
    try:
        return urlsplit(f"//{host_header}").hostname if _HOST.fullmatch(host_header) else None
    except ValueError:
        return None


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"
