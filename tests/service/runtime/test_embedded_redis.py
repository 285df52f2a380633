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
from wirephoto_service.runtime.redis_program import program_for, server_program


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


@pytest.mark.slow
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


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a real server on an otherwise empty PATH, under a name and a version of the test's choice."""
    real, folder = server_program(), tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def put(name, version):
        program = folder / name
        program.write_text(
            f'#!/bin/sh\n[ "$1" = --version ] && echo "server v={version} sha=0" && exit\n'
            f': > "$0.ran"; exec "{real}" "$@"\n'
        )
        program.chmod(0o755)
        return program

    return put


def test_the_systems_server_comes_before_the_one_from_pip_unless_it_is_too_old(install, tmp_path):
    bundled = server_program()
    install("redis-server", "6.2.14")
    assert server_program() == bundled
    assert install("redis-server", "7.0.15") == server_program()
    valkey = install("valkey-server", "8.1.1")

    with embedded_redis(tmp_path / "data") as url:
        assert ask(url, "PING")

    assert list(valkey.parent.glob("*.ran")) == [valkey.with_suffix(".ran")]


@pytest.mark.parametrize("noted", [True, False], ids=["this release", "release 0.1.0"])
def test_a_folder_stays_with_the_server_that_wrote_it(install, tmp_path, noted):
    bundled = server_program()
    with embedded_redis(tmp_path / "data"):
        pass
    if not noted:
        (tmp_path / "data" / "program").unlink()

    install("redis-server", "7.0.15")

    assert program_for(tmp_path / "data") == bundled != server_program()
