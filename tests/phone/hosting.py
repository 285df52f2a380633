"""A static host on loopback, and a phone's browser that keeps its storage when it is restarted."""

import shutil
import threading
from collections.abc import Callable, Sequence
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import BrowserContext, Playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


class _Handler(SimpleHTTPRequestHandler):
    def __init__(self, host: "Host", *arguments: Any, **options: Any) -> None:
        self._host = host
        super().__init__(*arguments, **options)

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        self._host.asked.append(path)
        # Files are rewritten within one second here, which Last-Modified cannot tell.
        del self.headers["If-Modified-Since"]
        if self._host.fails(path):
            self.send_error(503)
        else:
            super().do_GET()

    def log_message(self, format: str, *args: Any) -> None:
        pass


class Host:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.asked: list[str] = []
        self.fails: Callable[[str], bool] = lambda path: False
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, self, directory=str(folder)))
        self.url = f"http://127.0.0.1:{self._server.server_port}/"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()


def chromium_program() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def write_video(path: Path, images: Sequence[Image.Image], rate: int = 2) -> None:
    """For Chromium's fake camera, which plays the frames in a loop, so many a second."""
    video = f"YUV4MPEG2 W{images[0].width} H{images[0].height} F{rate}:1 Ip A1:1 C420jpeg\n".encode()
    for image in images:
        brightness, *colours = image.convert("RGB").convert("YCbCr").split()
        # Video keeps its levels between 16 and 235.
        planes = [brightness.point(lambda level: 16 + level * 219 / 255)]
        planes += [plane.reduce(2).point(lambda level: 16 + level * 224 / 255) for plane in colours]
        video += b"FRAME\n" + b"".join(plane.tobytes() for plane in planes)
    # A new file, since the browser may still have the last one mapped.
    path.unlink(missing_ok=True)
    path.write_bytes(video)


def phone_browser(
    playwright: Playwright, profile: Path, *flags: str, locale: str = "en-GB"
) -> BrowserContext:
    return playwright.chromium.launch_persistent_context(
        profile,
        executable_path=chromium_program(),
        args=[*FLAGS, *flags],
        viewport={"width": 360, "height": 640},
        is_mobile=True,
        has_touch=True,
        locale=locale,
        reduced_motion="reduce",
    )
