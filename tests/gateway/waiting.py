"""Waiting for a condition, however slow the machine, and for the programs that some tests need."""

import asyncio
import inspect
import os
import socket
import time

import pytest

PATIENCE = 90


async def eventually(condition):
    async with asyncio.timeout(PATIENCE):
        while True:
            outcome = condition()
            if outcome := (await outcome if inspect.isawaitable(outcome) else outcome):
                return outcome
            await asyncio.sleep(0.02)


def wait_for(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return outcome


def require(present, what):
    """CI installs everything, so there a missing program is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]
