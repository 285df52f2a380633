"""What every benchmark shares: where the pictures are, and where results go."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
PICTURES = ROOT / "docs" / "pictures"


def data_folder() -> Path:
    """The measuring pictures, which are not part of the project."""
    folder = Path(os.environ.get("WIREPHOTO_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        raise SystemExit(f"no measuring pictures at {folder}; set WIREPHOTO_TEST_DATA")
    return folder


def one_thread() -> None:
    """For a worker, of which each core has one."""
    os.environ["OMP_NUM_THREADS"] = "1"


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def save_results(name: str, results: Mapping[str, object]) -> None:
    path = ROOT / "bench" / "results" / f"{name}.json"
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
