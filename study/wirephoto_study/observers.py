"""Who is taking part, and how far each has come. It is all on disk, so a restart loses nothing."""

import json
import secrets
import threading
from dataclasses import dataclass
from pathlib import Path

from wirephoto_study.errors import StudyError
from wirephoto_study.plan import Pair, Plan
from wirephoto_study.votes import Vote, append_vote, check_appendable

VOTES_FILE = "votes.csv"


@dataclass
class Observer:
    name: str
    """What the votes call them. It is random, so that the votes of several sites can be put together."""
    position: int
    """How many pairs they have scored, training included."""
    session: list[Pair]


class Panel:
    """Each observer is known by a secret token, which also seeds their session."""

    def __init__(self, folder: Path) -> None:
        self.plan = Plan.load(folder)
        self.folder = folder
        self._votes = folder / VOTES_FILE
        check_appendable(self._votes)
        self._records = folder / "observers"
        self._records.mkdir(exist_ok=True)
        self._lock = threading.Lock()
        self.observers = {path.stem: self._load(path) for path in self._records.glob("*.json")}

    def join(self) -> str:
        token = secrets.token_hex(16)
        observer = Observer(f"observer-{secrets.token_hex(4)}", 0, self.plan.session(token))
        self._save(token, observer)
        self.observers[token] = observer
        return token

    def score(self, token: str, position: int, score: int) -> None:
        """Only the pair that is due can be scored, so a request that comes twice counts once."""
        observer = self.observers[token]
        with self._lock:
            if position != observer.position or position >= len(observer.session):
                return
            if position >= len(self.plan.training):
                append_vote(self._votes, Vote(observer.name, *observer.session[position], score))
            observer.position += 1
            self._save(token, observer)

    def _load(self, path: Path) -> Observer:
        try:
            saved = json.loads(path.read_bytes())
            return Observer(str(saved["name"]), int(saved["position"]), self.plan.session(path.stem))
        except (ValueError, KeyError, TypeError) as error:
            raise StudyError(f"{path} is damaged: remove it; that observer's votes are kept") from error

    def _save(self, token: str, observer: Observer) -> None:
        partial = self._records / f"{token}.partial"
        partial.write_text(json.dumps({"name": observer.name, "position": observer.position}), "utf-8")
        partial.replace(partial.with_suffix(".json"))
