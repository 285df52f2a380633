"""Bringing one stored value from the old data key, or from none, to the new one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import AnyStr

from wirephoto_service.runtime.data_key import DataKey, DataKeyError, require_key


@dataclass(frozen=True)
class Encryption:
    """What a database or a Redis says of itself. The id of no key is empty."""

    key_id: str = ""
    old_key_id: str | None = None
    """While a conversion is unfinished, the key that the rest still has."""

    def require(self, what: str, key: DataKey) -> None:
        if self.old_key_id is not None:
            raise self.unfinished(what)
        require_key(what, self.key_id, key)

    def unfinished(self, what: str) -> DataKeyError:
        command = "change-key" if self.old_key_id else "encrypt"
        return DataKeyError(
            f"`wirephoto records {command}` has not finished with {what}; run it again as it was begun"
        )


@dataclass
class KeyChange:
    """A value tells which key wrote it. So work that was cut short is simply done again, and skips those."""

    old: DataKey
    new: DataKey
    converted: int = 0
    damaged: int = 0

    @property
    def under_way(self) -> Encryption:
        return Encryption(self.new.id, self.old.id)

    @property
    def finished(self) -> Encryption:
        return Encryption(self.new.id)

    def require(self, what: str, state: Encryption) -> None:
        """Refuse a store that has anything under a third key."""
        if state.old_key_id is None:
            if state.key_id not in (self.old.id, self.new.id):
                require_key(what, state.key_id, self.old or self.new)
        elif {state.key_id, state.old_key_id} != {self.old.id, self.new.id}:
            raise state.unfinished(what)

    def of_bytes(self, stored: bytes, *, matchable: bool = False) -> bytes:
        return self._of(stored, self.old.decrypt, lambda data: self.new.encrypt(data, matchable=matchable))

    def of_text(self, stored: str, *, matchable: bool = False) -> str:
        return self._of(
            stored, self.old.decrypt_text, lambda text: self.new.encrypt_text(text, matchable=matchable)
        )

    def _of(
        self, stored: AnyStr, decrypt: Callable[[AnyStr], AnyStr], encrypt: Callable[[AnyStr], AnyStr]
    ) -> AnyStr:
        if not stored or self.new.wrote(stored):
            return stored
        try:
            plain = decrypt(stored) if self.old.wrote(stored) else stored
        except DataKeyError:
            # One damaged value must not keep all the others under the old key.
            self.damaged += 1
            return stored
        self.converted += 1
        return encrypt(plain)
