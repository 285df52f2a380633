"""A page to print and cut up: for each agent, a slip with the code that enrols their phone."""

import base64
import io
from collections.abc import Iterable
from html import escape
from typing import Literal

from PIL import Image
from pydantic import BaseModel, Field

from wirephoto_service.phone.enrolment import enrolment_code
from wirephoto_service.records.access.device_import import Row
from wirephoto_service.settings import Settings

Language = Literal["en", "fr"]

_WORDS = {
    "en": {
        "title": "Wirephoto enrolment codes",
        "scan": "Scan this with the Wirephoto app, then destroy it. Whoever has it can send as you.",
        "key": "Set this as WIREPHOTO_DEVICE_KEY on the sender, then destroy it.",
    },
    "fr": {
        "title": "Codes d’inscription Wirephoto",
        "scan": "À scanner avec l’application Wirephoto, puis à détruire : il permet d’envoyer en votre nom.",
        "key": "Définissez cette clé comme WIREPHOTO_DEVICE_KEY sur l’émetteur, puis détruisez-la.",
    },
}
_HEAD = """<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
@page { margin: 10mm; }
body { margin: 0; color: #000; background: #fff; font: 9pt/1.35 system-ui, sans-serif; }
section { display: grid; grid-template-columns: 1fr 1fr; max-width: 190mm; }
section + section { break-before: page; }
article { display: flex; gap: 2mm; padding: 2mm; border: 0.2mm dashed #777; }
article { break-inside: avoid; overflow-wrap: anywhere; }
img { flex: none; width: 46mm; height: 46mm; image-rendering: pixelated; }
h2 { margin: 2mm 0 1mm; font-size: 11pt; }
p { margin: 0; }
small { display: block; margin-top: 2mm; }
</style>"""


class Slip(BaseModel):
    name: str = Field(max_length=64)
    number: str = Field(max_length=64)
    agent: str = Field("", max_length=64)
    dealer: str = Field("", max_length=64)
    region: str = Field("", max_length=64)
    key: str = Field(max_length=64)

    @classmethod
    def of(cls, row: Row) -> "Slip":
        return cls(name=row.name, number=row.numbers[0], key=row.key or "", **row.labels)


def page_of(slips: Iterable[Slip], settings: Settings, centre_key: str, language: Language) -> str:
    """One HTML file that needs no other. Each dealer's slips start on a new sheet."""
    words = _WORDS[language]
    by_dealer: dict[str, list[str]] = {}
    for slip in slips:
        code = enrolment_code(settings, slip.name, slip.key, centre_key)
        by_dealer.setdefault(slip.dealer, []).append(_drawn(slip, code, words))
    sections = ["<section>\n" + "\n".join(by_dealer[dealer]) + "\n</section>" for dealer in sorted(by_dealer)]
    start = ["<!doctype html>", f'<html lang="{language}">', _HEAD, f"<title>{words['title']}</title>"]
    return "\n".join([*start, *sections, "</html>\n"])


def _drawn(slip: Slip, code: str | None, words: dict[str, str]) -> str:
    facts = (slip.number, slip.agent, slip.dealer, slip.region)
    text = f"<h2><bdi>{escape(slip.name)}</bdi></h2>"
    text += "".join(f"<p><bdi>{escape(fact)}</bdi></p>" for fact in facts if fact and fact != slip.name)
    if code is None:
        text += f"<code>{escape(slip.key)}</code><small>{words['key']}</small>"
        return f"<article><div>{text}</div></article>"
    picture = f'<img alt="" src="data:image/png;base64,{base64.b64encode(_qr_png(code)).decode()}">'
    return f"<article>{picture}<div>{text}<small>{words['scan']}</small></div></article>"


def _qr_png(code: str) -> bytes:
    """A tenth of the size of an SVG, which counts in a page of thousands."""
    import zxingcpp

    symbol, file = zxingcpp.create_barcode(code, zxingcpp.BarcodeFormat.QRCode, ec_level="M"), io.BytesIO()
    Image.fromarray(symbol.to_image(scale=4)).convert("1").save(file, "PNG")
    return file.getvalue()
