"""Hashing passwords, and knowing a trivial one."""

import threading
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from wirephoto_service.records.errors import InvalidError

SHORTEST_PASSWORD = 10

# Argon2id at OWASP's recommended cost, which a small board in the field can afford.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# A rush of sign-ins must not take every core.
_HASHING = threading.Semaphore(2)
# zxcvbn keeps the words that it is given in a global.
_JUDGING = threading.Lock()
# Its time grows quickly with the length, and a password that starts well is not trivial.
_LONGEST_JUDGED = 48
_FEWEST_GUESSES = 10**7
# Its lists are of English speakers' passwords, and the desk speaks French too.
_OBVIOUS_WORDS = ("wirephoto", "motdepasse", "administrateur", "bienvenue", "bonjour", "azerty")


def hash_new(password: str) -> str:
    _check_length(password)
    with _HASHING:
        return _HASHER.hash(_encoded(password))


def matches(password_hash: str | None, password: str) -> bool:
    with _HASHING:
        if not password_hash:
            # Take as long as for a real user, or the delay would tell which names exist.
            _HASHER.hash(_encoded(password))
            return False
        try:
            return _HASHER.verify(password_hash, _encoded(password))
        except VerificationError:
            return False


def refuse_trivial(password: str, user: str) -> None:
    """Raise for a password that is common, repeated, a run of keys, or little more than the user's name."""
    from zxcvbn import zxcvbn  # Its word lists take memory that only this needs.

    _check_length(password)
    with _JUDGING:
        guesses = zxcvbn(password[:_LONGEST_JUDGED], [user, *_OBVIOUS_WORDS])["guesses"]
    if guesses < _FEWEST_GUESSES:
        raise InvalidError("weak_password", "this password is easy to guess; try a few unrelated words")


def _check_length(password: str) -> None:
    if len(password) < SHORTEST_PASSWORD:
        raise InvalidError("short_password", f"a password needs at least {SHORTEST_PASSWORD} characters")


def _encoded(password: str) -> bytes:
    """Keyboards differ in how they compose an accent."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
