"""Suggests a holder's fields from a customer's pictures, and finds where their parts disagree.

A wrong value in a box is worse than an empty box, so each source gives only what it is sure of.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from wirephoto_service.desk.suggestions.barcodes import barcode_candidates, rivals_in
from wirephoto_service.desk.suggestions.candidates import Candidate, bare
from wirephoto_service.desk.suggestions.design import design_candidates
from wirephoto_service.desk.suggestions.names import same_name
from wirephoto_service.desk.suggestions.printed import printed_candidates
from wirephoto_service.desk.suggestions.zone import zone_candidates
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import HOLDER_FIELDS, LONGEST_FIELD, NAME_FIELDS

# Print comes before the zone, which drops accents, hyphens and case.
_PREFERRED = ("design", "line", "zone", "barcode")


@dataclass(frozen=True)
class Found:
    picture: str
    candidate: Candidate


@dataclass(frozen=True)
class Disagreement:
    chosen: Found
    other: Found

    @property
    def sure(self) -> bool:
        """Neither side can be put down to a misreading."""
        return self.chosen.candidate.sure and self.other.candidate.sure


@dataclass(frozen=True)
class Suggested:
    fields: dict[str, Found]
    disagreements: list[Disagreement]


def suggest(cards: Mapping[str, CardContent], today: date) -> Suggested:
    """`cards` are those of one customer's pictures, by id."""
    rivals: dict[str, list[Found]] = defaultdict(list)
    for picture, card in cards.items():
        for candidate in _candidates(card, today):
            rivals[candidate.field].append(
                Found(picture, replace(candidate, value=candidate.value[:LONGEST_FIELD]))
            )
    rivals["number"] = _without_other_numbers(rivals["number"])
    rivals |= {field: _without_idle_guesses(found, cards) for field, found in rivals.items()}
    fields = {field: min(found, key=_rank) for field, found in rivals.items() if found}
    values = {field: found.candidate.value for field, found in fields.items()}
    for picture, card in cards.items():
        for barcode in card.barcodes:
            if not barcode_candidates(barcode, today):
                for candidate in rivals_in(barcode, values, today):
                    rivals[candidate.field].append(Found(picture, candidate))
    disagreements = [
        Disagreement(chosen, other)
        for field, chosen in fields.items()
        for other in rivals[field]
        if not agree(chosen.candidate, other.candidate)
    ]
    disputed = {one.chosen.candidate.field for one in disagreements if one.other.candidate.sure}
    if disputed & set(NAME_FIELDS):
        disputed |= set(NAME_FIELDS)
    for field in disputed & fields.keys():
        fields[field] = replace(fields[field], candidate=replace(fields[field].candidate, verified=False))
    return Suggested(fields, _without_echoes(disagreements))


def _candidates(card: CardContent, today: date) -> list[Candidate]:
    lines = sorted(card.lines, key=lambda line: (line.box[1], line.box[0]))
    candidates = zone_candidates(lines, today)
    if card.design_fields:
        candidates += design_candidates(card, today)
    else:
        candidates += printed_candidates(lines, card.left_out, today)
    return candidates + [
        candidate for barcode in card.barcodes for candidate in barcode_candidates(barcode, today)
    ]


def _without_other_numbers(found: list[Found]) -> list[Found]:
    """A card prints several numbers. One of another length than the zone's is not the document's."""
    lengths = {len(bare(one.candidate.value)) for one in found if one.candidate.checked}
    return [
        one
        for one in found
        if not lengths or one.candidate.source != "line" or len(bare(one.candidate.value)) in lengths
    ]


def _without_idle_guesses(found: list[Found], cards: Mapping[str, CardContent]) -> list[Found]:
    """A back has serial numbers and dates of its own. A guess among them must not dispute the front."""
    printed = [one for one in found if one.candidate.source in ("design", "line")]
    best = min(
        printed, key=lambda one: (one.candidate.guessed, not cards[one.picture].portrait), default=None
    )
    return [one for one in found if one is best or not one.candidate.guessed]


def _rank(found: Found) -> tuple[bool, bool, int]:
    candidate = found.candidate
    return not candidate.verified, not candidate.checked, _PREFERRED.index(candidate.source)


def agree(one: Candidate, other: Candidate) -> bool:
    # A front and a back have titles of their own, and may each have a field of the same name.
    if one.field not in HOLDER_FIELDS:
        return True
    if one.field in NAME_FIELDS:
        return same_name(one.value, other.value)
    return bare(one.value) == bare(other.value)


def _without_echoes(disagreements: list[Disagreement]) -> list[Disagreement]:
    """A surname that differs makes the whole name differ, which is the same news."""
    parted = any(one.chosen.candidate.field in ("surname", "given_names") for one in disagreements)
    return [one for one in disagreements if not (parted and one.chosen.candidate.field == "name")]
