import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
import redis

from tests.service.running import eventually
from wirephoto.errors import OptionError
from wirephoto_service.runtime.embedded_redis import embedded_redis


def ask(url, *command):
    with suppress(redis.ConnectionError), redis.Redis.from_url(url) as client:
        return client.execute_command(*command)
    return None


@pytest.mark.parametrize("name", ["short", "a b#c?é", "long" * 40])
def test_data_is_found_again_after_a_clean_stop(tmp_path, name):
    with embedded_redis(tmp_path / name) as url:
        ask(url, "SET", "card", "kept")
    assert ask(url, "PING") is None

    with embedded_redis(tmp_path / name) as url:
        assert ask(url, "GET", "card") == b"kept"


def test_the_last_user_to_leave_stops_it(tmp_path):
    with embedded_redis(tmp_path) as url:
        with embedded_redis(tmp_path) as same:
            assert same == url
        assert ask(url, "PING")
    assert ask(url, "PING") is None


def test_a_killed_server_comes_back_with_every_write(tmp_path):
    with embedded_redis(tmp_path) as url:
        ask(url, "SET", "card", "kept")
        killed = ask(url, "INFO")["process_id"]

        os.kill(killed, signal.SIGKILL)

        assert eventually(lambda: ask(url, "GET", "card")) == b"kept"
        assert ask(url, "INFO")["process_id"] != killed


def test_the_server_of_a_killed_parent_is_taken_over(tmp_path):
    parent = (
        "import os, pathlib, sys; from wirephoto_service.runtime.embedded_redis import embedded_redis\n"
        "with embedded_redis(pathlib.Path(sys.argv[1])) as url:\n"
        "    print(url, flush=True); os.kill(os.getpid(), 9)"
    )
    url = subprocess.run(
        [sys.executable, "-c", parent, tmp_path], capture_output=True, text=True
    ).stdout.strip()
    orphan = ask(url, "INFO")["process_id"]

    with embedded_redis(tmp_path):
        assert ask(url, "INFO")["process_id"] == orphan
    assert ask(url, "PING") is None


def test_a_server_that_cannot_start_says_why(tmp_path):
    with embedded_redis(tmp_path) as url:
        ask(url, "SET", "card", "kept")
    next(tmp_path.glob("appendonlydir/*.incr.aof")).write_bytes(b"not a command\r\n" * 9)

    with pytest.raises(OptionError, match=r"did not start: .*append only file"), embedded_redis(tmp_path):
        pass
