"""Threads, for libraries that let go of the interpreter's lock."""

from concurrent.futures import Executor, ThreadPoolExecutor


def thread_pool(size: int) -> Executor:
    return ThreadPoolExecutor(size)
