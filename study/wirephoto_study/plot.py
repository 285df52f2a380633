"""The scores as an SVG picture: for each two conditions, a dot and an interval overall and by picture."""

from collections.abc import Iterator, Sequence
from html import escape

from wirephoto_study.scores import Comparison, Score
from wirephoto_study.votes import BEST_SCORE

_ROW = 20
_LABELS = 250
_POINT = 80
"""Pixels to one point of the scale."""
_WIDTH = _LABELS + 2 * BEST_SCORE * _POINT + 30
_LONGEST_LABEL = 30
_HEADING_ROWS = 3
_OVERALL, _BY_PICTURE = "#0b4f9e", "#555"


def plot(comparisons: Sequence[Comparison]) -> str:
    shapes, top = [], 0
    for comparison in comparisons:
        shapes.append(f'<g transform="translate(0 {top})">{"".join(_panel(comparison))}</g>')
        top += (_HEADING_ROWS + 2 + len(comparison.pictures)) * _ROW
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{top}" '
        f'viewBox="0 0 {_WIDTH} {top}" font-family="sans-serif" font-size="13">\n'
        "<title>Mean opinion scores with 95% intervals</title>\n"
        '<rect width="100%" height="100%" fill="white"/>\n' + "\n".join(shapes) + "\n</svg>\n"
    )


def _panel(comparison: Comparison) -> Iterator[str]:
    first = _HEADING_ROWS * _ROW
    bottom = first + (len(comparison.pictures) + 0.5) * _ROW
    yield _text(_x(-BEST_SCORE), _ROW, f"← {_short(comparison.a)}", "start", "bold")
    yield _text(_x(BEST_SCORE), _ROW, f"{_short(comparison.b)} →", "end", "bold")
    for point in range(-BEST_SCORE, BEST_SCORE + 1):
        yield _text(_x(point), 2 * _ROW, f"{point:+}" if point else "0", "middle")
        colour = "#ddd" if point else "#777"
        yield f'<path d="M{_x(point)} {first - _ROW / 2}V{bottom}" stroke="{colour}"/>'
    yield _text(_LABELS - 15, first, "all pictures", "end", "bold")
    yield from _marks(comparison.overall, first, _OVERALL, 5)
    for row, (picture, score) in enumerate(comparison.pictures.items(), 1):
        yield _text(_LABELS - 15, first + row * _ROW, _short(picture), "end")
        yield from _marks(score, first + row * _ROW, _BY_PICTURE, 3)


def _marks(score: Score, y: int, colour: str, radius: int) -> Iterator[str]:
    if score.low is not None and score.high is not None:
        yield f'<path d="M{_x(score.low)} {y}H{_x(score.high)}" stroke="{colour}" stroke-width="2"/>'
    yield f'<circle cx="{_x(score.mean)}" cy="{y}" r="{radius}" fill="{colour}"/>'


def _x(score: float) -> float:
    return round(_LABELS + (score + BEST_SCORE) * _POINT, 1)


def _short(name: str) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= _LONGEST_LABEL else "…" + name[1 - _LONGEST_LABEL :]


def _text(x: float, y: int, words: str, anchor: str, weight: str = "normal") -> str:
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}" font-weight="{weight}">{escape(words)}</text>'
