"""What the camera would say of each of the 54 camera frames, if it were held still on it."""

import json
from collections import Counter
from typing import Any

import numpy as np

from bench.harness import data_folder, read_json
from bench.phone.installed import Phone

_HELD_ASIDE = (2, 5)
"""The places, in sorted order, of the documents that no tuning has seen."""
_NEAR = 0.05
"""Of the card's diagonal."""
_JUDGE = """(async () => {
  window.worker ??= new Worker("pages/agent/scan/worker.js", { type: "module" });
  let answer = { bitmap: await createImageBitmap(new Blob([window.photo])) };
  const size = [answer.bitmap.width, answer.bitmap.height];
  for (const _ of [1, 2]) {
    const { bitmap, verdict } = answer;
    worker.postMessage({ shape: "card", bitmap, before: verdict?.corners }, [bitmap]);
    answer = (await new Promise((resolve) => (worker.onmessage = resolve))).data;
  }
  return JSON.stringify({ ...answer.verdict, size });
})()"""


def measure(with_designs: Phone, without: Phone) -> dict[str, Any]:
    folder = data_folder() / "cards" / "camera"
    labels = read_json(folder / "labels.json")
    documents = sorted({label["document"] for label in labels})
    counts: dict[str, Counter[str]] = {"tuned on": Counter(), "held aside": Counter()}
    with without.started() as browser:
        for label in labels:
            browser.give((folder / label["file"]).read_bytes())
            seen, truth = json.loads(browser.evaluate(_JUDGE)), np.array(label["corners"])
            count = counts["held aside" if documents.index(label["document"]) in _HELD_ASIDE else "tuned on"]
            if (truth < 0).any() or (truth > seen["size"]).any():
                count.update({"cut": 1, "cut, but taken": seen["hint"] == "good"})
                continue
            corners = np.multiply(seen["corners"] or np.inf, seen["size"])
            error = np.linalg.norm(corners - truth, axis=1).max() / np.linalg.norm(truth[0] - truth[2])
            count.update({"whole": 1, "whole, outlined": bool(error < _NEAR), f"whole: {seen['hint']}": 1})
    return {name: {what: int(n) for what, n in sorted(count.items())} for name, count in counts.items()}
