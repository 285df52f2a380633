"""Processes for coding pictures, so that neither slow work nor a crash in a codec reaches the webhooks."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar, TypeVarTuple

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_LONGEST_SECONDS = 300


class CrashError(Exception):
    """A process died at its work."""


def new_process() -> Executor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_settle_in)


class CodecProcesses:
    """Each process has an executor to itself, so that a crash fails only the work that caused it."""

    def __init__(self, size: int, new_executor: Callable[[], Executor] = new_process) -> None:
        self._new_executor = new_executor
        self._free = asyncio.Semaphore(size)
        self._idle: list[Executor] = []

    async def run(self, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        async with self._free:
            try:
                return await self._run(work, arguments)
            except BrokenProcessPool:
                pass  # The process may have been killed while idle, through no fault of this work.
            try:
                return await self._run(work, arguments, fresh=True)
            except BrokenProcessPool:
                raise CrashError("the codec crashed, or ran out of memory or time") from None

    async def close(self) -> None:
        while self._idle:
            await asyncio.to_thread(self._idle.pop().shutdown)

    async def _run(self, work: Callable[..., T], arguments: tuple[object, ...], *, fresh: bool = False) -> T:
        executor = self._idle.pop() if self._idle and not fresh else self._new_executor()
        try:
            result = await asyncio.wrap_future(executor.submit(_within_time, work, arguments))
        except (BrokenProcessPool, asyncio.CancelledError):
            executor.shutdown(wait=False)
            raise
        except Exception:
            self._idle.append(executor)
            raise
        self._idle.append(executor)
        return result


def _within_time(work: Callable[..., T], arguments: tuple[object, ...]) -> T:
    if multiprocessing.parent_process() is None:
        return work(*arguments)
    signal.alarm(_LONGEST_SECONDS)  # Left unhandled, it ends even a process that hangs in C.
    try:
        return work(*arguments)
    finally:
        signal.alarm(0)


def _settle_in() -> None:
    # Ctrl-C and service managers signal the whole group, but the parent wants this work finished.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
