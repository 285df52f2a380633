"""The app's pages with its Python run natively, so that tests of screens need no Pyodide, and code once."""

import base64
import json
import tempfile
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests import registrations
from wirephoto.card.design import design_files
from wirephoto_phone.build.centre import with_centre
from wirephoto_phone.build.export import page_files
from wirephoto_phone.commands import Commands
from wirephoto_phone.designs import zipped

WORKER = "pages/phone/worker/main.js"


class NativeWorker:
    def __init__(self):
        self.before = lambda name: None
        """Runs before each command. What it returns, if anything, is the answer."""
        self._commands, self._prepared, self._lock = defaultdict(Commands), {}, threading.Lock()
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = answer(**json.loads(self.rfile.read(int(self.headers["Content-Length"])))).encode()
                self.send_response(200)
                self.send_header("Access-Control-Allow-Origin", "*")
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        # A page that is killed hangs up on its request.
        self._server.handle_error = lambda *_: None
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    @property
    def script(self):
        source = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
        return source.replace("(ADDRESS", f'("http://127.0.0.1:{self._server.server_port}/"').encode()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, worker, name, request, file=None, photos=None):
        if given := self.before(name):
            return json.dumps(given)
        if name == "warm":
            return "{}"
        with self._lock:
            if name != "prepare":
                return self._run(worker, name, request, file, photos)
            # Only the budget depends on the rest of the request, and the tests leave it ample.
            key = (request["part"], request["options"]["scene"], *photos)
            if key not in self._prepared:
                self._prepared[key] = self._run(worker, name, request, file, photos)
            return self._prepared[key]

    def _run(self, worker, name, request, file, photos):
        with tempfile.TemporaryDirectory() as folder:

            def path_of(content, place=0):
                (path := Path(folder) / str(place)).write_bytes(base64.b64decode(content))
                return str(path)

            if photos:
                request["photos"] = [path_of(content, place) for place, content in enumerate(photos)]
            elif file is not None:
                request["file"] = path_of(file)
            try:
                return self._commands[worker].run(name, json.dumps(request))
            except Exception as error:
                return json.dumps({"code": "fault", "message": repr(error)})


def light_app(worker, form=None, centre=""):
    """A bundled app with no runtime."""
    files = with_centre(page_files(), centre) | {
        WORKER: worker.script,
        "release.json": b'{"version": "light"}',
    }
    files["index.html"] = files["index.html"].replace(b"<html ", b"<html data-bundled ", 1)
    return files | {
        "designs.zip": zipped({each.name: design_files(each) for each in registrations.designs()}, form)
    }
