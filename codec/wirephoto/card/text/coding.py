"""The former home of verify/coding.py, until the budgets import that."""

from collections.abc import Callable

from wirephoto.card.format.line import LineLayer
from wirephoto.card.verify import coding

code_cleaner: Callable[..., LineLayer | None] = coding.code_cleaner
code_line: Callable[..., LineLayer] = coding.code_line
code_mark: Callable[..., LineLayer] = coding.code_signature
code_within: Callable[..., LineLayer | None] = coding.code_within
in_place_of: Callable[..., LineLayer] = coding.in_place_of
is_plain: Callable[..., bool] = coding.is_plain
