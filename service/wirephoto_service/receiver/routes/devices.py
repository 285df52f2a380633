"""Enrolling and revoking devices, and the numbers that they send from."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from wirephoto.wire.keys import Key
from wirephoto_gateway import normalise_number
from wirephoto_service.phone.enrolment import EnrolmentView, enrolment_view
from wirephoto_service.records.access.devices import whole_number
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body, Limit, Page
from wirephoto_service.web.site import TheSite

router = APIRouter(prefix="/v1/devices", tags=["administration"])


class NewDevice(Body):
    name: str
    number: str


class NewNumber(Body):
    number: str


class DeviceView(BaseModel):
    name: str
    number: str
    numbers: list[str] = Field(description="All that it may send from, with `number` first.")
    created_at: datetime
    revoked_at: datetime | None


class EnrolledDevice(DeviceView):
    key: str
    enrolment: EnrolmentView | None = Field(
        description="For the phone app. Null if the centre has no number."
    )


@router.get("")
def list_devices(
    _caller: MayAdminister, site: TheSite, q: str = "", limit: Limit = 50, after: str = ""
) -> Page[DeviceView]:
    """By name. `q` is part of a name or a number."""
    found = site.records.devices.page(limit=limit + 1, after=after, containing=q.strip())
    items = [DeviceView(**vars(device)) for device in found[:limit]]
    return Page(items=items, next=items[-1].name if found[limit:] else None)


@router.post("", status_code=201)
def enrol_device(device: NewDevice, caller: MayAdminister, site: TheSite) -> EnrolledDevice:
    """Only this answer holds the device's key."""
    number = whole_number(device.number, site.settings.region)
    enrolled = site.records.devices.add(device.name, number, Key.generate().export(), actor=caller.name)
    enrolment = enrolment_view(site.settings, enrolled.name, enrolled.key)
    return EnrolledDevice(**vars(enrolled), enrolment=enrolment)


@router.delete("/{name}", status_code=204)
def revoke_device(name: str, caller: MayAdminister, site: TheSite) -> None:
    """Its SMS are dropped from now on. Its pictures stay."""
    site.records.devices.revoke(name, actor=caller.name)


@router.post("/{name}/numbers")
def add_number(name: str, new: NewNumber, caller: MayAdminister, site: TheSite) -> DeviceView:
    """For a new or a second SIM. SMS that are held from the number are taken in."""
    number = whole_number(new.number, site.settings.region)
    return DeviceView(**vars(site.records.devices.add_number(name, number, actor=caller.name)))


@router.delete("/{name}/numbers/{number}", status_code=204)
def remove_number(name: str, number: str, caller: MayAdminister, site: TheSite) -> None:
    site.records.devices.remove_number(
        name, normalise_number(number, site.settings.region), actor=caller.name
    )
