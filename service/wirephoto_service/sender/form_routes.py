"""The form: which parts and details an agent is asked for."""

from typing import Self

from fastapi import APIRouter, Response
from pydantic import Field

from wirephoto.case.form import DetailKind, Form
from wirephoto.wire.cases import Part
from wirephoto_service.web.guard import AnyCaller, MayAdminister
from wirephoto_service.web.shapes import Body
from wirephoto_service.web.site import TheSite
from wirephoto_service.web.versions import IfMatch, tag

router = APIRouter(prefix="/v1", tags=["form"])


class FormDetail(Body):
    name: str = Field(description="Lower-case letters, digits and underscores. It travels, so keep it short.")
    kind: DetailKind = Field("text", description="The names `msisdn` and `iccid` have that kind by default.")
    label: str = ""
    label_fr: str = ""
    required: bool = False
    choices: list[str] = Field([], description="Of the kind `choice`.")


class CaseForm(Body):
    required: list[Part] = Field(["front"], description="A case that lacks one is stopped at the desk.")
    optional: list[Part] = Field([], description="Offered to the agent. By default, all other parts.")
    scene_share: int = Field(0, description="Of 100 cases, how many carry the scene.")
    details: list[FormDetail] = Field([], description="A form that asks for none takes any, as text.")
    originals_days: int = Field(
        0, description="How long senders keep the originals to upload. 0 asks for none."
    )
    id: str = Field("", description="Changes with the form. It is ignored when the form is saved.")

    @classmethod
    def of(cls, form: Form, response: Response) -> Self:
        tag(response, form.to_dict())
        return cls(**form.to_dict(), id=form.id)


@router.get("/form")
def get_form(_caller: AnyCaller, site: TheSite, response: Response) -> CaseForm:
    """What a case must and may carry."""
    return CaseForm.of(site.records.form.get(), response)


@router.put("/form")
def put_form(
    given: CaseForm, caller: MayAdminister, site: TheSite, response: Response, expected: IfMatch = None
) -> CaseForm:
    """Replace the form. Phones get it with their designs."""
    form = Form.parse(given.model_dump(exclude_unset=True))
    site.records.form.replace(form, actor=caller.name, expected=expected)
    return CaseForm.of(form, response)
