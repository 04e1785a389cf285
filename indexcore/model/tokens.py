"""Who may use the HTTP API, and for what."""

from attrs import frozen

from indexcore.model.topics import topic

READ, OPERATE, APPROVE = ROLES = ("read", "operate", "approve")


@topic("token.issued")
@frozen
class TokenIssued:
    """A user was given a token. Only its hash is kept; the token is long and random, so a fast hash is safe."""

    user: str
    roles: tuple[str, ...]
    sha256: str


@topic("token.revoked")
@frozen
class TokenRevoked:
    user: str
