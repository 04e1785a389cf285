"""Who may use the HTTP API, and for what."""

from attrs import frozen

from indexcore.model.topics import topic

READ, OPERATE, APPROVE = ROLES = ("read", "operate", "approve")


@topic("token.issued")
@frozen
class TokenIssued:
    """The token itself is never kept. It is random and long, so a fast hash of it gives nothing away."""

    user: str
    roles: tuple[str, ...]
    sha256: str


@topic("token.revoked")
@frozen
class TokenRevoked:
    user: str
