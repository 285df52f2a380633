"""A year's records for the desk's benchmark, loaded in bulk: storing them one by one would take an hour."""

import json
import random
from collections import Counter, defaultdict
from contextlib import closing
from datetime import UTC, datetime, timedelta
from typing import Any

from wirephoto_service.records import open_records
from wirephoto_service.records.pictures.terms import terms_of
from wirephoto_service.records.reviews.tables import RATE_COUNTS
from wirephoto_service.runtime.data_key import NO_DATA_KEY

Tables = dict[str, list[tuple[Any, ...]]]

COLUMNS = {
    "cases": "serial, id, link, device, mode, status, received_at, sms",
    "decisions": "of_case, outcome, reasons, reviewer, decided_at",
    "pictures": "serial, id, digest, device, mode, status, complete, sms_needed, sms_received, sms_lost, "
    "received_at, case_id, part, design, in_case",
    "contents": "picture, reference, note, fields, layout, payload",
    "terms": "picture, term",
    "reviews": "picture, outcome, reasons, reviewer, decided_at",
    "audit": "at, actor, action, subject, detail",
    "rates": ", ".join(["kind", "day", "name", *RATE_COUNTS]),
}
PERIOD = timedelta(days=365)
PENDING_SHARE = 0.1
WHOLE_CASE_SHARE = 0.3
"""Of the customers, those who have a back and a photo beside their front."""
PAYLOAD = random.Random(0).randbytes(1301)
DIGEST = PAYLOAD[:8]
LINES = [{"box": [300, 40 * row, 400, 30], "text": "SPECIMEN LINE", "verified": True} for row in range(10)]
LAYOUT = json.dumps(
    {"width": 1000, "height": 630, "restore": "faithful", "lines": LINES, "portrait": None, "notes": []}
)
CAPTIONS = "REPUBLIC OF VELMARA National identity card 12.03.1985 05.11.2038"
SYLLABLES = [consonant + vowel for consonant in "bdfgklmnrstw" for vowel in "aeiou"]


def make_tables(count: int) -> Tables:
    """From 200 devices, decided by 20 reviewers. As in life, a few names are borne by very many."""
    chance = random.Random(1)
    names = ["Diallo", "Mariam", *("".join(chance.choices(SYLLABLES, k=3)).title() for _ in range(5000))]
    drawn = chance.choices(names, [1 / rank for rank in range(1, len(names) + 1)], k=2 * count)
    start, serial = datetime.now(UTC) - PERIOD, 0
    tables: Tables = defaultdict(list)
    rates: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    while serial < count:
        device, reviewer = f"kiosk-{chance.randrange(200)}", f"reviewer-{chance.randrange(20)}"
        reference, number = f"KYC-{serial:06d}", f"AB{serial * 7919 % 10**7:07d}"
        name, design = f"{drawn.pop()} {drawn.pop()}", f"design_{chance.randrange(8)}"
        at = f"{start + PERIOD * serial / count:%Y-%m-%d %H:%M:%S.%f}"
        pending = serial >= count * (1 - PENDING_SHARE)
        status = "pending" if pending else chance.choices(["approved", "rejected", "retake"], [90, 3, 7])[0]
        fields = json.dumps({"name": name, "number": number} | ({} if pending else {"confirmed": True}))
        case = f"{chance.getrandbits(80):020x}" if chance.random() < WHOLE_CASE_SHARE else None
        first = serial + 1
        for part in ("front", "back", "customer")[: count - serial] if case else (None,):
            serial, picture = serial + 1, f"{chance.getrandbits(80):020x}"
            mode = "photo" if part == "customer" else "card"
            tables["pictures"].append(
                (
                    serial,
                    picture,
                    DIGEST,
                    device,
                    mode,
                    status,
                    True,
                    10,
                    11,
                    1,
                    at,
                    case,
                    part,
                    design,
                    first,
                )
            )
            if serial == first:
                tables["cases"].append((first, picture, case, device, mode, status, at, 14))
                if not pending:
                    tables["decisions"].append((first, status, "[]", reviewer, at))
            tables["contents"].append((serial, reference, "-", fields, LAYOUT, PAYLOAD))
            texts = [reference, name, CAPTIONS if pending else ""]
            tables["terms"] += [
                (serial, term) for term in terms_of(NO_DATA_KEY, [picture, device], texts, number, {})
            ]
            if not pending:
                tables["reviews"].append((serial, status, "[]", reviewer, at))
                tables["audit"] += [
                    (at, reviewer, f"picture.{did}", picture, "-") for did in ("seen", "decided")
                ]
        for kind, who in () if pending else (("reviewer", reviewer), ("device", device), ("design", design)):
            rates[kind, at[:10], who].update({status: 1, "approved_sms": 12 if status == "approved" else 0})
    tables["rates"] = [(*key, *(sums[name] for name in RATE_COUNTS)) for key, sums in rates.items()]
    return tables


def load(url: str, tables: Tables) -> int:
    """Gives the database's size."""
    with closing(open_records(url)) as records:
        with closing(records.database.engine.raw_connection()) as connection:
            (_load_sqlite if records.database.is_sqlite else _load_postgresql)(connection.cursor(), tables)
            connection.commit()
        return records.database.size()


def _load_sqlite(cursor: Any, tables: Tables) -> None:
    for pragma in ("foreign_keys = OFF", "journal_mode = OFF", "cache_size = -800000"):
        cursor.execute(f"PRAGMA {pragma}").fetchall()
    cursor.execute("BEGIN")
    for table, rows in tables.items():
        cursor.executemany(
            f"INSERT INTO {table} ({COLUMNS[table]}) VALUES ({','.join('?' * len(rows[0]))})", rows
        )


def _load_postgresql(cursor: Any, tables: Tables) -> None:
    written: dict[object, str] = {blob: rf"\\x{blob.hex()}" for blob in (PAYLOAD, DIGEST)}
    written[None] = r"\N"

    def line(row: tuple[Any, ...]) -> str:
        return (
            "\t".join([cell if type(cell) is str else written.get(cell) or str(cell) for cell in row]) + "\n"
        )

    cursor.execute("SET session_replication_role = replica")  # Skips the checks of foreign keys.
    for table, rows in tables.items():
        chunks = ("".join(map(line, rows[start : start + 2000])) for start in range(0, len(rows), 2000))
        with cursor.copy(f"COPY {table} ({COLUMNS[table]}) FROM STDIN") as copy:
            for chunk in chunks:
                copy.write(chunk)
    cursor.execute("ANALYZE")  # As autovacuum would have done by now.
