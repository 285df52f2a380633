"""Structured logs that can be kept and shipped anywhere, because they hold nothing personal or secret.

A request is logged by its route's pattern, since URLs carry secrets, numbers and searches. An exception is
logged by its type and place, since its message may quote whatever was being worked on.
"""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime

log = logging.getLogger(__name__)

_USUAL_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def configure(level: str, form: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(as_json=form == "json" or (form == "auto" and not sys.stderr.isatty())))
    # Other libraries stay at warnings: below that, they log URLs and statements.
    logging.basicConfig(
        level=max(logging.WARNING, getattr(logging, level.upper())), handlers=[handler], force=True
    )
    for package in ("wirephoto", "wirephoto_gateway", "wirephoto_models", "wirephoto_service"):
        logging.getLogger(package).setLevel(level.upper())


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        moment, level = datetime.fromtimestamp(record.created, UTC), record.levelname.lower()
        facts = {name: value for name, value in vars(record).items() if name not in _USUAL_ATTRIBUTES}
        if record.exc_info and record.exc_info[1]:
            facts["error"] = type(record.exc_info[1]).__name__
            facts["trace"] = _trace(record.exc_info[1])
        if self._as_json:
            stamp = moment.isoformat(timespec="milliseconds")
            return json.dumps(
                {"time": stamp, "level": level, "event": record.getMessage(), **facts}, default=str
            )
        listed = "".join(f" {name}={value}" for name, value in facts.items())
        return f"{moment:%H:%M:%S} {level:<7} {record.getMessage()}{listed}"


def _trace(error: BaseException) -> list[str]:
    places = [
        f'File "{f.filename}", line {f.lineno}, in {f.name}'
        for f in traceback.extract_tb(error.__traceback__)
    ]
    # A codec process hands its traceback over as the text of a cause.
    remote = (line.strip() for line in str(error.__cause__ or "").splitlines())
    return places + [line for line in remote if line.startswith('File "')]
