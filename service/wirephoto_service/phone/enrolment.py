"""The QR code that gives a phone its key and tells it how to reach this centre."""

import base64

from pydantic import BaseModel, Field

from wirephoto_gateway import GatewayConfig
from wirephoto_phone.enrolment import NUMBER, Enrolment
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.settings import Settings

_PIXELS_A_MODULE = 6


class EnrolmentView(BaseModel):
    code: str = Field(description="For the phone app. It holds the key.")
    qr: str = Field(description="The code as a data URL of a picture.")


def enrolment_code(settings: Settings, name: str, key: str, centre_key: str = "") -> str | None:
    """None if neither `centre_number` nor a gateway's `number` is one that a phone can send to."""
    routing = Routing.of(settings)
    gateway = _gateway_for_phones(settings, routing)
    number = settings.centre_number or (gateway.number if gateway else "")
    if not NUMBER.fullmatch(number):
        return None
    return Enrolment(
        name=name,
        key=key,
        number=number,
        # Android sends and takes a data SMS only with a port, which the binary transport has no room for.
        transport="android" if gateway and gateway.transport == "android" else "text",
        keyword=gateway.keyword if gateway else "",
        replies=settings.replies,
        stall_seconds=routing.stall_seconds,
        wait_hours=settings.wait_hours,
        close_ups=settings.keep_cards and settings.max_close_ups > 0,
        centre_key=centre_key,
    ).code()


def enrolment_view(settings: Settings, name: str, key: str, centre_key: str = "") -> EnrolmentView | None:
    code = enrolment_code(settings, name, key, centre_key)
    if code is None:
        return None
    return EnrolmentView(code=code, qr="data:image/svg+xml;base64," + base64.b64encode(qr_svg(code)).decode())


def qr_svg(code: str) -> bytes:
    import zxingcpp

    symbol = zxingcpp.create_barcode(code, zxingcpp.BarcodeFormat.QRCode, ec_level="M")
    return symbol.to_svg(scale=_PIXELS_A_MODULE).encode()


def _gateway_for_phones(settings: Settings, routing: Routing) -> GatewayConfig | None:
    """The one with `centre_number`, or else the first with a number, starting from `send_through`."""
    gateways = [each for each in (routing.gateway, *routing.gateways.values()) if each]
    if settings.centre_number:
        return next((each for each in gateways if each.number == settings.centre_number), routing.gateway)
    return next((each for each in gateways if NUMBER.fullmatch(each.number)), None)
