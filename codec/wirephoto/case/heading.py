"""The records that start a case: its facts and its details."""

from collections.abc import Mapping

from wirephoto.case.checks import Detail
from wirephoto.case.details import LONGEST_VALUE, pack_details
from wirephoto.case.facts import FINGERPRINT_BYTES, ORIGINALS_BYTES, Facts, Setup, designs_tag, pack_facts
from wirephoto.case.form import Form
from wirephoto.case.stream import Type, record
from wirephoto.options import Options
from wirephoto.wire.cases import ALL_PARTS
from wirephoto.wire.labels import LONGEST_REFERENCE

_LONGEST_VALUES = {
    "msisdn": "+" + "9" * 15,
    "iccid": "9" * 20,
    "text": "x" * LONGEST_VALUE,
    "consent": "yes",
    "place": "0.0000,0.0000",
}


def heading(facts: Facts, details: Mapping[str, str]) -> list[bytes]:
    records = [record(Type.FACTS, pack_facts(facts))]
    if details:
        records.append(record(Type.DETAILS, pack_details(details)))
    return records


def heading_size(options: Options, parts: int, form: Form | None) -> int:
    """The most that it will take in a case of so many parts. With a `form`, details may still change."""
    facts = Facts(
        parts=ALL_PARTS[:parts],
        fingerprints=dict.fromkeys(ALL_PARTS, bytes(FINGERPRINT_BYTES)),
        case=options.case,
        originals=bytes(ORIGINALS_BYTES) if form and form.originals_days else options.originals,
        setup=Setup(options.release, designs_tag(()), Form().id) if options.release else None,
    )
    if form is None:
        return sum(map(len, heading(facts, options.details)))
    details = {detail.name: _longest(detail) for detail in form.details} or options.details
    return sum(map(len, heading(facts, details))) + LONGEST_REFERENCE - len(options.reference.encode())


def _longest(detail: Detail) -> str:
    return _LONGEST_VALUES.get(detail.kind) or max(detail.choices, key=lambda choice: len(choice.encode()))
