"""Delivery receipts, which say the same in optional parameters, in their text, or in both."""

import re

from wirephoto_gateway.smpp.pdu import MESSAGE_TYPE, RECEIPT, Delivery, Tag, read_string
from wirephoto_gateway.sms import Report

_ID = re.compile(r"\bid:(\S+)", re.IGNORECASE)
_STATE = re.compile(r"\bstat:(\w+)", re.IGNORECASE)
_STATES = {b"\x01": "ENROUTE", b"\x02": "DELIVRD", b"\x06": "ACCEPTD"}
_NOT_FINAL = ("ENROUTE", "ACCEPTD")
_LONGEST_ID = 64


def is_receipt(delivery: Delivery) -> bool:
    """Some centres leave the message type unset, and only the optional parameter tells."""
    message_type = delivery.esm_class & MESSAGE_TYPE
    return message_type == RECEIPT or (not message_type and bool(_tagged_id(delivery)))


def read_receipt(receipt: Delivery, *, decimal: bool) -> Report | None:
    """None unless it is the last word. Its id may be in another base than the one that we were given."""
    text = receipt.data.decode("latin-1")
    if Tag.MESSAGE_STATE in receipt.options:
        state = _STATES.get(receipt.options[Tag.MESSAGE_STATE], "UNDELIV")
    else:
        state = found[1].upper() if (found := _STATE.search(text)) else "ENROUTE"
    tagged = _tagged_id(receipt)
    written = canonical_id(found[1][:_LONGEST_ID]) if (found := _ID.search(text)) else ""
    given = tagged or written
    if not given or state in _NOT_FINAL:
        return None
    in_hex = f"{int(given):x}" if re.fullmatch("[0-9]+", given) else ""
    in_decimal = str(int(given, 16)) if re.fullmatch("[0-9a-f]+", given) else ""
    first, second = (in_hex, given) if decimal and in_hex and not tagged else (given, in_hex)
    return Report(first, state.startswith("DELIV"), (second, in_decimal, written if tagged else ""))


def canonical_id(message_id: str) -> str:
    """Centres change an id's case and padding between the response and the receipt."""
    return message_id.lower().lstrip("0") or message_id[:1]


def _tagged_id(receipt: Delivery) -> str:
    return canonical_id(read_string(receipt.options.get(Tag.RECEIPTED_MESSAGE_ID, b""))[:_LONGEST_ID])
