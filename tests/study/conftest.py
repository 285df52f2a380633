import threading
from contextlib import contextmanager

import pytest
from PIL import ImageFilter

from tests.scenes import scene
from wirephoto_service.cli import run
from wirephoto_study.observers import Panel
from wirephoto_study.server import listen, make_server


@pytest.fixture
def command(capsys):
    def command_(*arguments):
        status = run(["study", *map(str, arguments)])
        return status, *capsys.readouterr()

    return command_


@pytest.fixture
def pictures(tmp_path):
    """Two originals in `sharp`, and the same two in `blurred`."""
    for folder in "sharp", "blurred":
        (tmp_path / folder).mkdir()
    for seed, name in enumerate(["harbour", "=marché, 2"]):
        image = scene((160, 120), seed)
        image.save(tmp_path / "sharp" / f"{name}.png")
        image.filter(ImageFilter.GaussianBlur(4)).save(tmp_path / "blurred" / f"{name}.jpg")
    return tmp_path / "sharp"


@pytest.fixture
def study(pictures, tmp_path, command):
    """Two training pairs, then four: one for each picture, one repeated and one identical."""
    folder = tmp_path / "study"
    assert (
        command("new", pictures, "-o", folder, "--ready", pictures, "--ready", tmp_path / "blurred")[0] == 0
    )
    return folder


@pytest.fixture
def serving(study):
    @contextmanager
    def serving_(port=0):
        server = make_server(Panel(study))
        with listen("127.0.0.1", port) as listener:
            thread = threading.Thread(target=server.run, args=([listener],))
            url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            thread.start()
            try:
                yield url
            finally:
                server.should_exit = True
                thread.join()

    return serving_
