"""One query for many callers: those who ask while a query runs share the next."""

import asyncio
from collections.abc import Callable
from typing import Generic, TypeVar

Answer = TypeVar("Answer")

_MOST_KEYS = 200


class SharedQuery(Generic[Answer]):
    def __init__(self, query: Callable[..., Answer]) -> None:
        """`query` takes any number of keys, and runs in a thread."""
        self._query = query
        self._turn = asyncio.Lock()
        self._next: tuple[list[str], asyncio.Task[Answer]] | None = None

    async def ask(self, key: str) -> Answer:
        """The answer for this key and maybe others, from a query that starts after this call."""
        if self._next is None or len(self._next[0]) >= _MOST_KEYS:
            fresh: list[str] = []
            self._next = fresh, asyncio.create_task(self._run(fresh))
        keys, answer = self._next
        keys.append(key)
        return await asyncio.shield(answer)

    async def _run(self, keys: list[str]) -> Answer:
        async with self._turn:
            if self._next and self._next[0] is keys:
                self._next = None
            return await asyncio.to_thread(self._query, *keys)
