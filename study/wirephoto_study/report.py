"""From votes to what a study found, as text and as JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from wirephoto_study.errors import StudyError
from wirephoto_study.scores import Comparison, Score, compare
from wirephoto_study.screening import Screened, screen
from wirephoto_study.votes import Vote

FEWEST_OBSERVERS = 15

_MOST_ON_IDENTICAL = 1.0
_MOST_GAP_ON_REPEATS = 2.0
"""Scoring at random gives 1.7 on identical pairs, and a gap of 2.3."""
_LEAST_AGREEMENT = 0.25
"""Under this, an observer may have read the scale backwards."""


@dataclass(frozen=True)
class Report:
    screened: list[Screened]
    comparisons: list[Comparison]
    unscreened: dict[tuple[str, str], Score]
    """With the rejected observers still in, since the standard asks for both."""
    warnings: list[str]

    @property
    def rejected(self) -> list[str]:
        return [each.observer for each in self.screened if each.rejected]

    @property
    def observers(self) -> int:
        return len(self.screened) - len(self.rejected)


def make_report(votes: Sequence[Vote], exclude: Sequence[str] = (), warnings: Sequence[str] = ()) -> Report:
    if unknown := set(exclude) - {vote.observer for vote in votes}:
        raise StudyError(f"there is no observer {min(unknown)} to exclude")
    votes = [vote for vote in votes if vote.observer not in exclude]
    screened = screen(votes)
    kept = {each.observer for each in screened if not each.rejected}
    comparisons = compare(vote for vote in votes if vote.observer in kept)
    if not comparisons:
        raise StudyError("no vote that counts compares two different conditions")
    notes = [*warnings, *(f"{name} was excluded by hand." for name in exclude)]
    return Report(
        screened,
        comparisons,
        {(each.a, each.b): each.overall for each in compare(votes)},
        [*notes, *_doubts([each for each in screened if not each.rejected], comparisons)],
    )


def _doubts(kept: Sequence[Screened], comparisons: Sequence[Comparison]) -> Iterator[str]:
    advice = f"BT.500 asks for at least {FEWEST_OBSERVERS}, so these scores are informal."
    if len(kept) < FEWEST_OBSERVERS:
        yield f"Too few observers ({len(kept)}): {advice}"
    else:
        for each in comparisons:
            if each.overall.observers < FEWEST_OBSERVERS:
                yield f"Too few observers ({each.overall.observers}) saw {each.a} with {each.b}: {advice}"
    most = max(observer.votes for observer in kept)
    for observer in kept:
        name = observer.observer
        if observer.votes < most / 2:
            yield f"{name} gave only {observer.votes} of {most} votes."
        if (observer.identical or 0) > _MOST_ON_IDENTICAL:
            yield f"{name} saw differences in identical pairs: {observer.identical:.1f} points on average."
        if (observer.repeated or 0) > _MOST_GAP_ON_REPEATS:
            yield f"{name} scored repeated pairs {observer.repeated:.1f} points apart on average."
        if observer.agreement is not None and observer.agreement < _LEAST_AGREEMENT:
            yield f"{name} mostly chose against the others, and may have read the scale backwards."


def as_json(report: Report) -> dict[str, Any]:
    return {
        "observers": report.observers,
        "rejected": report.rejected,
        "warnings": report.warnings,
        "pairs": [
            {
                "a": each.a,
                "b": each.b,
                **_rounded(each.overall),
                "unscreened": _rounded(report.unscreened[each.a, each.b]),
                "pictures": [{"picture": name, **_rounded(score)} for name, score in each.pictures.items()],
            }
            for each in report.comparisons
        ],
        "screening": [_rounded(each) for each in report.screened],
    }


def _rounded(figures: Score | Screened) -> dict[str, Any]:
    return {name: round(x, 4) if isinstance(x, float) else x for name, x in asdict(figures).items()}


def as_text(report: Report) -> str:
    rejected = ", ".join(report.rejected) or "none"
    lines = [f"Observers who count: {report.observers}. Rejected by screening: {rejected}."]
    lines += [f"Warning: {warning}" for warning in report.warnings]
    for each in report.comparisons:
        rows = [("all pictures", each.overall)]
        if report.rejected:
            rows.append(("before screening", report.unscreened[each.a, each.b]))
        rows += each.pictures.items()
        width = max(len(name) for name, _ in rows)
        lines += ["", f"{each.a} (-3) or {each.b} (+3): {verdict(each)}"]
        lines.append(f"  {'':{width}}   mean  95% interval    observers")
        for name, score in rows:
            interval = "" if score.low is None else f"{score.low:+.2f} to {score.high:+.2f}"
            lines.append(f"  {name:{width}}  {score.mean:+.2f}  {interval:14}  {score.observers}")
    return "\n".join(lines)


def verdict(comparison: Comparison) -> str:
    low, high = comparison.overall.low, comparison.overall.high
    if low is None or high is None or low <= 0 <= high:
        return "no clear preference"
    return f"{comparison.b if low > 0 else comparison.a} is preferred"
