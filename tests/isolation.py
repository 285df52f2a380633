"""Running a test in a network namespace that has only loopback."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.gateway.waiting import require

_PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
_INSIDE = "TEST_IS_ISOLATED"
_ENTER = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def isolated(*programs):
    """For a test whose servers listen on every interface, or might call out. It needs these programs."""

    @pytest.mark.outside
    def rerun(request):
        for program in ("unshare", "ip", *programs):
            require(shutil.which(program, path=_PATH), program)
        options = {
            "env": os.environ | {"PATH": _PATH, _INSIDE: "1"},
            "cwd": Path(__file__).parents[1],
            "capture_output": True,
            "text": True,
        }
        require(not subprocess.run([*_ENTER, "true"], **options).returncode, "leave to make a namespace")
        run = subprocess.run([*_ENTER, sys.executable, "-m", "pytest", "-qs", request.node.nodeid], **options)
        print(run.stdout, run.stderr)
        assert run.returncode == 0

    return lambda test: test if _INSIDE in os.environ else rerun
