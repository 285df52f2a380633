"""How designs reach the codec processes: by id. Each process reads a revision only once."""

from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.store import Designs, Revision, latest
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey

if TYPE_CHECKING:
    from wirephoto.card.design import Design

# By id and name. The objects last, and so does whatever the codec has worked out from their pictures.
_loaded: dict[tuple[str, str], "Design"] = {}


@dataclass(frozen=True)
class DesignSet:
    """Names some revisions, in few enough bytes to go to a process with every picture."""

    members: tuple[tuple[str, str], ...] = ()
    """The id and the name of each."""
    database_url: str = field(default="", repr=False, compare=False)
    data_key: DataKey = field(default=NO_DATA_KEY, repr=False, compare=False)

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(design_id for design_id, _ in self.members)

    def load(self) -> list["Design"]:
        """For a codec process, since it loads the codec."""
        if missing := [member for member in self.members if member not in _loaded]:
            self._read(missing)
        return [_loaded[member] for member in self.members if member in _loaded]

    def _read(self, members: list[tuple[str, str]]) -> None:
        from wirephoto.card.design import read_design

        with closing(Database(self.database_url, data_key=self.data_key)) as database:
            store = Designs(database, Audit(database))
            for design_id, name in members:
                try:
                    _loaded[design_id, name] = read_design(name, store.files(design_id))
                except NotFoundError:
                    continue  # Erased since the set was made.


def current_designs(store: Designs) -> DesignSet:
    """To encode with."""
    return _set_of(store, store.current())


def every_design(store: Designs) -> DesignSet:
    """To decode with, since phones in the field and stored cards name old revisions."""
    return _set_of(store, store.every())


def one_design(store: Designs, name: str) -> DesignSet:
    """At its latest revision, even if it is retired. Empty if there is none of that name."""
    history = [revision for revision in store.every() if revision.name == name]
    return _set_of(store, [latest(history)] if history else [])


def _set_of(store: Designs, revisions: list[Revision]) -> DesignSet:
    members = tuple((revision.id, revision.name) for revision in revisions)
    return DesignSet(members, store.database.url, store.database.data_key)
