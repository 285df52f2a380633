"""The pages' plain functions, run under Node.js."""

import json
import shutil
import subprocess

import pytest

from tests.gateway.waiting import require
from wirephoto_phone.build.export import page_files


@pytest.fixture(scope="module")
def run_script(tmp_path_factory):
    """Gives what `body`, of an async function of `given`, returns. It may import the app's ./pages."""
    require(shutil.which("node"), "Node.js")
    folder = tmp_path_factory.mktemp("pages")
    for name, content in (page_files() | {"package.json": b'{"type": "module"}'}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)

    def run(body, given=None):
        script = f"""
          import fs from "node:fs";
          globalThis.document = {{ documentElement: {{ hasAttribute() {{}} }} }};
          globalThis.localStorage = {{ getItem: () => "en" }};
          globalThis.navigator ??= {{ languages: [] }};
          const result = await (async (given) => {{ {body} }})(JSON.parse(fs.readFileSync(0)));
          console.log(JSON.stringify(result));
        """
        command = ["node", "--input-type=module", "-e", script]
        return json.loads(subprocess.check_output(command, cwd=folder, input=json.dumps(given).encode()))

    return run
