"""Why a card is refused. An SMS carries the number, so a number keeps its meaning for good."""

from typing import Literal, get_args

Reason = Literal[
    "blurred",
    "glare",
    "cut_off",
    "portrait_unclear",
    "wrong_document",
    "expired",
    "details_differ",
    "duplicate",
    "suspected_forgery",
    "incomplete",
    "other",
]

REASONS: dict[int, Reason] = dict(enumerate(get_args(Reason), start=1))
REASON_CODES = {reason: code for code, reason in REASONS.items()}

ToldReason = Reason | Literal["not_reviewed"]
NOT_REVIEWED = 255
"""No reviewer gives this one: the centre's retention period ended first."""


def reason_name(code: int) -> ToldReason:
    return "not_reviewed" if code == NOT_REVIEWED else REASONS.get(code, "other")
