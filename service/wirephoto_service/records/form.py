"""The form, as an administrator has set it."""

import json

import sqlalchemy as sa

from wirephoto.case.form import Form
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.columns import metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.versions import require_current

form = sa.Table(
    "form",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("form", sa.JSON, nullable=False),
)


class FormStore:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def get(self) -> Form:
        with self._database.reading() as connection:
            return form_in(connection)

    def replace(self, new: Form, *, actor: str, expected: str | None = None) -> None:
        """`expected` is the version that was read."""
        with self._database.writing() as connection:
            self._database.lock(connection, form)
            before, after = form_in(connection).to_dict(), new.to_dict()
            require_current(expected, before)
            insert = self._database.insert(form).values(id=1, form=after)
            connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_={"form": after}))
            changed = [
                f"{name}={json.dumps(value, ensure_ascii=False)}"
                for name, value in after.items()
                if value != before[name]
            ]
            if changed:
                self._audit.note_in(connection, actor, "form.changed", detail="\n".join(changed))


def form_in(connection: sa.Connection) -> Form:
    return Form.parse(connection.scalar(sa.select(form.c.form)) or {})
