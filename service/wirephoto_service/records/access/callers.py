"""Who is asking, and what they may do."""

import hashlib
from dataclasses import dataclass
from typing import Literal

Scope = Literal["send", "sms", "read", "review", "supervise", "metrics", "admin"]
Role = Literal["administrator", "supervisor", "reviewer", "agent"]

ROLE_SCOPES: dict[Role, frozenset[Scope]] = {
    "administrator": frozenset({"admin"}),
    "supervisor": frozenset({"supervise"}),
    "reviewer": frozenset({"review"}),
    "agent": frozenset({"send"}),
}
_INCLUDED_IN: dict[Scope, tuple[Scope, ...]] = {"read": ("review", "supervise"), "review": ("supervise",)}


@dataclass(frozen=True)
class Caller:
    id: str
    """Stable and never reused: key:3, user:7."""
    name: str
    """As the audit trail and other reviewers see it."""
    scopes: frozenset[Scope]

    @property
    def is_user(self) -> bool:
        return self.id.startswith("user:")

    def may(self, scope: Scope) -> bool:
        return bool({scope, "admin", *_INCLUDED_IN.get(scope, ())} & self.scopes)


def fingerprint(secret: str) -> str:
    """What is stored of a key or a token. They are random and long, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
