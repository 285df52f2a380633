"""One part of a case, coded. It loads no codec, so a server can hold one between requests."""

from dataclasses import dataclass, field

from wirephoto.results import Advice, Mode
from wirephoto.wire.cases import Part


@dataclass(frozen=True)
class Prepared:
    part: Part
    mode: Mode
    codings: tuple[tuple[bytes, ...], ...] = field(repr=False)
    """Its records in one or more sizes, the smallest first."""
    advice: tuple[Advice, ...]
    kept: bytes = field(repr=False)
    """Its `Keepsake`, packed."""
    design: str | None = None
    scene: bytes = field(default=b"", repr=False)
    """The scene's record, if it was asked for."""
    fingerprint: bytes = b""

    @property
    def size(self) -> int:
        return sum(map(len, self.codings[0])) + len(self.scene)
