"""The page that a person reads and prints. It is one file, and runs no script.

It is built as a tree, so every value is text, whatever an agent or a card has put in it.
"""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from xml.etree.ElementTree import Element, tostring

from wirephoto_service.desk.evidence.contents import Evidence, Exhibit
from wirephoto_service.desk.evidence.words import WORDS, Language
from wirephoto_service.records.evidence.grounds import Grounds
from wirephoto_service.records.reviews.views import Decision, EarlierDecision, PictureDetail

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
@page { margin: 15mm; }
body { max-width: 180mm; margin: 8mm auto; padding: 0 3mm; font: 10pt/1.4 system-ui, sans-serif; }
body { color: #000; background: #fff; }
h2 { margin-top: 7mm; border-bottom: 0.3mm solid; }
h2, h3, h4 { margin-bottom: 1.5mm; break-after: avoid; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.7mm 3mm 0.7mm 0; border-bottom: 0.1mm solid #ccc; }
th, td { text-align: start; vertical-align: top; }
th { width: 48mm; color: #444; font-weight: normal; }
td, figcaption { overflow-wrap: anywhere; unicode-bidi: plaintext; }
tr, figure { break-inside: avoid; }
figure { display: inline-block; width: 86mm; max-width: 100%; margin: 0 3mm 3mm 0; vertical-align: top; }
img { display: block; max-width: 100%; max-height: 60mm; }
figcaption { font-size: 8.5pt; }
figcaption p { margin: 0; }
"""

Child = Element | str | None


def page_of(evidence: Evidence, images: Mapping[str, bytes], language: Language) -> bytes:
    """`images` are by their exhibits' files. An original's is a JPEG, or absent if it cannot be read."""
    words = WORDS[language]
    head = _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", name="viewport", content="width=device-width"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        _tag("title", f"{words['case']} {evidence.case.id}"),
        _tag("style", _STYLE),
    )
    page = _tag("html", head, _tag("body", *_Page(evidence, images, words).sections()), lang=language)
    return ("<!doctype html>\n" + tostring(page, "unicode", method="html")).encode(errors="replace")


@dataclass(frozen=True)
class _Page:
    evidence: Evidence
    images: Mapping[str, bytes]
    words: Mapping[str, str]

    def sections(self) -> Iterator[Child]:
        evidence, case, words = self.evidence, self.evidence.case, self.words
        first = next(picture for picture in case.pictures if picture.state == "ready")
        yield _tag("h1", words["title"])
        yield self._facts(
            [
                ("case", case.id),
                ("reference", first.reference),
                ("status", words[case.status]),
                ("device", first.device),
                ("agent", first.agent),
                ("taken", _moment(first.taken_at)),
                ("received", _moment(first.received_at)),
            ]
        )
        yield _table([self._label(name), value] for name, value in case.details.items())
        yield from self._fields()
        yield _tag("h2", words["decisions"])
        yield from self._decisions()
        yield _tag("h2", words["findings_now"])
        yield self._findings([finding.model_dump() for finding in case.findings])
        if case.outside:
            yield _tag("h2", words["outside"])
            yield _table(
                [one.name, words[f"answer.{one.result}"], one.message, _moment(one.at)]
                for one in case.outside
            )
        yield _tag("h2", words["pictures"])
        yield _tag("p", words["drawing"])
        for picture in case.pictures:
            yield from self._picture(picture)
        yield _tag("h2", words["audit"])
        yield _table(
            [
                _moment(one.at),
                one.actor,
                one.action,
                one.detail,
                words["broken"] if one.intact is False else "",
            ]
            for one in evidence.audit.entries
        )
        yield _tag("h2", words["file"])
        yield self._facts(
            [
                ("made", _moment(evidence.made_at)),
                ("by", evidence.made_by),
                ("release", f"Wirephoto {evidence.release}"),
                ("signer", evidence.signer),
                ("head", evidence.audit.head),
            ]
        )
        yield _tag("p", words["verify"], " ", _tag("code", "wirephoto evidence verify FILE --key KEY"))

    def _fields(self) -> Iterator[Child]:
        case, words = self.evidence.case, self.words
        yield _tag("h2", words["fields"])
        yield _table(
            [
                self._label(field.name),
                field.value,
                ", ".join(words[state] for state in ("verified", "confirmed") if getattr(field, state)),
            ]
            for field in case.fields
            if field.value
        )
        if case.edits:
            yield _tag("h3", words["edits"])
            yield _table(
                [self._label(edit.field), f"{edit.was} → {edit.now}", edit.by, _moment(edit.at)]
                for edit in case.edits
            )

    def _decisions(self) -> Iterator[Child]:
        """The case's record knows of every decision. Grounds say more, of those that have them."""
        words, latest = self.words, self.evidence.case.decision
        recorded = [one for one in self.evidence.decisions if one.outcome]
        kept = {one.at for one in recorded}
        told: list[EarlierDecision | Decision] = [] if latest is None else [*latest.earlier, latest]
        bare = [
            Grounds.model_validate({"revision": 0} | one.model_dump()) for one in told if one.at not in kept
        ]
        if not (kept or bare):
            yield _tag("p", words["none"])
        for made in sorted([*recorded, *bare], key=lambda one: one.at):
            override = made.override
            yield _tag("h3", words[made.outcome])
            yield self._facts(
                [
                    ("by", made.by),
                    ("when", _moment(made.at)),
                    ("reasons", ", ".join(made.reasons)),
                    ("note", made.note),
                    ("override", f"{', '.join(override['stops'])}: {override['reason']}" if override else ""),
                    ("overturn", made.overturn_reason),
                    ("checked", ", ".join(map(self._label, made.checked))),
                ]
            )
            if made.at in kept:
                yield _table([self._label(name), value] for name, value in made.values.items())
                yield _tag("h4", words["findings"])
                yield self._findings(made.findings)
            else:
                yield _tag("p", words["unrecorded"])

    def _findings(self, findings: Sequence[Mapping[str, Any]]) -> Element:
        rows = [
            [f"{self.words['stop' if one['stops'] else 'warning']}: {one['code']}", one["message"]]
            for one in findings
        ]
        return _table(rows) if rows else _tag("p", self.words["none"])

    def _picture(self, picture: PictureDetail) -> Iterator[Child]:
        states = {
            "replaced": picture.id in self.evidence.case.replaced,
            "erased": picture.state == "erased",
            "incomplete": not picture.complete,
        }
        names = [picture.part or picture.mode or "photo", *(name for name, holds in states.items() if holds)]
        yield _tag("h3", ", ".join(self.words[name] for name in names))
        originals = self.evidence.case.originals.get(picture.id)
        yield self._facts(
            [
                ("received", _moment(picture.received_at)),
                ("design", picture.design_title),
                ("originals", self.words[f"originals.{originals.state}"] if originals else None),
            ]
        )
        said = dict.fromkeys([*(notice.message for notice in picture.notices), *picture.notes])
        yield _tag("p", " ".join(said))
        yield from (self._figure(one) for one in self.evidence.exhibits if one.picture == picture.id)

    def _figure(self, exhibit: Exhibit) -> Element:
        words, title = self.words, self.words[f"kind.{exhibit.kind}"]
        lines = [title, exhibit.file]
        if exhibit.restore != "off":
            lines.append(f"{words['restore']}: {exhibit.restore}")
        lines += [f"{words['shown_to']} {viewer}, {_moment(at)}" for viewer, at in exhibit.viewers.items()]
        image = None
        if exhibit.file and exhibit.file in self.images:
            kind = "jpeg" if exhibit.kind == "original" else exhibit.file.rpartition(".")[2]
            data = base64.b64encode(self.images[exhibit.file]).decode()
            image = _tag("img", alt=title, src=f"data:image/{kind};base64,{data}")
        return _tag("figure", image, _tag("figcaption", *(_tag("p", line) for line in lines if line)))

    def _facts(self, facts: Iterable[tuple[str, str | None]]) -> Element:
        return _table([self.words[name], value] for name, value in facts if value)

    def _label(self, name: str) -> str:
        """A design or a form may name a field anything, so only the usual names are translated."""
        usual = ("msisdn", "iccid", "name", "surname", "given_names", "number", "birth_date", "expiry_date")
        return self.words[name] if name in (*usual, "document_type") else name


def _table(rows: Iterable[Sequence[str]]) -> Element:
    return _tag(
        "table",
        *(_tag("tr", _tag("th", head), *(_tag("td", cell) for cell in cells)) for head, *cells in rows),
    )


def _tag(tag: str, /, *children: Child, **attributes: str) -> Element:
    element = Element(tag, attributes)
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + child
        elif child:
            element.text = (element.text or "") + child
    return element


def _moment(at: datetime | None) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if at else ""
