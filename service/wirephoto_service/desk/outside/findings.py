"""The findings that the answers of outside checks make, and those that programs have attached."""

from collections.abc import Iterator

from wirephoto_service.desk.frauds import comparable
from wirephoto_service.desk.review import Finding, Review

# What a registry looks a person up by.
_IDENTIFYING = ("number", "name", "birth_date")


def of_answers(review: Review) -> Iterator[Finding]:
    values = review.fields.by_name()
    waiting = {answer.name for answer in review.case.answers if answer.result == "waiting"}
    for answer in review.case.answers:
        name, about = answer.name, [answer.name, answer.message]
        if answer.result == "waiting":
            message = f"{name} has not answered" + (f": {answer.error}" if answer.error else " yet")
            yield Finding(code="outside_waiting", message=message, about=[name])
        elif answer.result == "stop":
            yield Finding(code="outside_stop", message=f"{name}: {answer.message or 'stop'}", about=about)
        elif answer.result == "warn":
            yield Finding(code="outside_warning", message=f"{name}: {answer.message or 'warn'}", about=about)
        # A pass for a misread number says nothing of the number that the reviewer then typed.
        if answer.asked is not None and name not in waiting:
            changed = [
                field
                for field in _IDENTIFYING
                if comparable(field, values.get(field, "")) != comparable(field, answer.asked.get(field, ""))
            ]
            if changed:
                message = f"{name} was asked about another {', '.join(changed)}"
                yield Finding(code="outside_outdated", message=message, about=[name, *changed])
