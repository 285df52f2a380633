"""A condition that makes the planner start from a subquery's few rows."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class _AmongFew(FunctionElement[bool]):
    inherit_cache = True


def among_few(key: sa.ColumnElement[int], few: sa.Select[int]) -> sa.ColumnElement[bool]:
    """`key IN few`. Where PostgreSQL expects many rows of `few`, it would read all of the key's table."""
    return _AmongFew(key, few.correlate(None).scalar_subquery())


@compiles(_AmongFew)
def _as_usual(element: _AmongFew, compiler: SQLCompiler, **options: Any) -> str:
    key, few = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{key} IN {few}"


@compiles(_AmongFew, "postgresql")
def _by_array(element: _AmongFew, compiler: SQLCompiler, **options: Any) -> str:
    key, few = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{key} = ANY(ARRAY{few})"
