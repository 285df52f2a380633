"""Enrolling and revoking devices, with their keys and the numbers that they send from."""

from datetime import datetime, timedelta

from fastapi import APIRouter
from pydantic import BaseModel, Field

from wirephoto.case.facts import designs_tag
from wirephoto.wire.keys import Key
from wirephoto_gateway import normalise_number
from wirephoto_service.phone.enrolment import EnrolmentView, enrolment_view
from wirephoto_service.receiver.routes import device_imports
from wirephoto_service.records.access.devices import LONGEST_OVERLAP_HOURS, Device, State, whole_number
from wirephoto_service.records.designs.signing import fingerprint
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body, Limit, Page
from wirephoto_service.web.site import Site, TheSite

_own = APIRouter(prefix="/v1/devices", tags=["administration"])


class Labels(Body):
    agent: str = Field("", description="The agent's id in the operator's own systems.")
    dealer: str = ""
    region: str = ""


class NewDevice(Labels):
    name: str
    number: str


class NewNumber(Body):
    number: str


class KeyChange(Body):
    overlap_hours: float | None = Field(
        None,
        ge=0,
        le=LONGEST_OVERLAP_HOURS,
        description="How long the present key still opens SMS. By default `wait_hours`; 0 if it leaked.",
    )


class DeviceView(BaseModel):
    name: str
    number: str
    numbers: list[str] = Field(description="All that it may send from, with `number` first.")
    agent: str
    dealer: str
    region: str
    created_at: datetime
    revoked_at: datetime | None
    heard_at: datetime | None = Field(description="When its latest SMS came.")
    release: str = Field(description="Of Wirephoto, as its latest case said. Empty up to 0.2.0.")
    designs: str = Field(description="A tag for the set of designs that it held then. Empty likewise.")
    out_of_date: list[str] = Field(
        description="`designs` or `form`, if that case showed others than the centre's."
    )
    key_heard: bool = Field(description="Whether an SMS has come under its present key.")
    overlap_until: datetime | None = Field(description="While its previous key still opens SMS.")
    shares_number_with: list[str] = Field(description="Other enrolled devices that have one of its numbers.")


class EnrolledDevice(DeviceView):
    key: str
    enrolment: EnrolmentView | None = Field(
        description="For the phone app. Null if the centre has no number."
    )


@_own.get("")
def list_devices(
    _caller: MayAdminister,
    site: TheSite,
    q: str = "",
    state: State | None = None,
    limit: Limit = 50,
    after: str = "",
) -> Page[DeviceView]:
    """By name. Each word of `q` is part of a name, a number, an agent's id, a dealer or a region."""
    found = site.records.devices.page(
        limit=limit + 1, after=after, containing=q.strip(), state=state, current=_current(site)
    )
    items = _views(site, found[:limit])
    return Page(items=items, next=items[-1].name if found[limit:] else None)


@_own.post("", status_code=201)
def enrol_device(device: NewDevice, caller: MayAdminister, site: TheSite) -> EnrolledDevice:
    """Only this answer holds the device's key."""
    number, labels = (
        whole_number(device.number, site.settings.region),
        device.model_dump(exclude={"name", "number"}),
    )
    key = Key.generate().export()
    return _with_key(site, site.records.devices.add(device.name, number, key, actor=caller.name, **labels))


@_own.patch("/{name}")
def change_device(name: str, labels: Labels, caller: MayAdminister, site: TheSite) -> DeviceView:
    """Members that are left out stay as they are."""
    changed = site.records.devices.change(name, actor=caller.name, **labels.model_dump(exclude_unset=True))
    return _views(site, [changed])[0]


@_own.delete("/{name}", status_code=204)
def revoke_device(name: str, caller: MayAdminister, site: TheSite) -> None:
    """Its SMS are dropped from now on. Its pictures stay."""
    site.records.devices.revoke(name, actor=caller.name)


@_own.post("/{name}/key")
def replace_key(
    name: str, caller: MayAdminister, site: TheSite, new: KeyChange | None = None
) -> EnrolledDevice:
    """Give it a new key, which only this answer holds. For a time, SMS under the present one still open."""
    hours = new.overlap_hours if new and new.overlap_hours is not None else site.settings.wait_hours
    key = Key.generate().export()
    return _with_key(
        site, site.records.devices.replace_key(name, key, timedelta(hours=hours), actor=caller.name)
    )


@_own.post("/{name}/numbers")
def add_number(name: str, new: NewNumber, caller: MayAdminister, site: TheSite) -> DeviceView:
    """For a new or a second SIM. SMS that are held from the number are taken in."""
    number = whole_number(new.number, site.settings.region)
    return _views(site, [site.records.devices.add_number(name, number, actor=caller.name)])[0]


@_own.delete("/{name}/numbers/{number}", status_code=204)
def remove_number(name: str, number: str, caller: MayAdminister, site: TheSite) -> None:
    site.records.devices.remove_number(
        name, normalise_number(number, site.settings.region), actor=caller.name
    )


def _views(site: Site, devices: list[Device]) -> list[DeviceView]:
    sharers, now = site.records.devices.sharing_a_number(devices), site.records.database.now()
    current = _current(site)
    return [
        DeviceView(
            **vars(device),
            overlap_until=device.previous_until
            if device.keys_at(now)[1:] and not device.revoked_at
            else None,
            out_of_date=[name for name, value in current.items() if getattr(device, name) not in ("", value)],
            shares_number_with=sharers.get(device.name, []),
        )
        for device in devices
    ]


def _current(site: Site) -> dict[str, str]:
    designs = designs_tag(revision.id for revision in site.records.designs.current())
    return {"designs": designs, "form": site.records.form.get().id}


def _with_key(site: Site, device: Device) -> EnrolledDevice:
    enrolment = enrolment_view(site.settings, device.name, device.key, fingerprint(site.records.database))
    return EnrolledDevice(**dict(_views(site, [device])[0]), key=device.key, enrolment=enrolment)


router = APIRouter()
router.include_router(_own)
router.include_router(device_imports.router)
