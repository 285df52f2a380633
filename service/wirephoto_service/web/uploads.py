"""Routes that take files. FastAPI reads a whole body before it looks at the caller; these look first."""

from collections.abc import Callable, Coroutine, Iterator
from typing import Any

from fastapi import Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser

from wirephoto_service.web.guard import Needs, caller_of
from wirephoto_service.web.limits import LARGEST_FILE, TOO_LARGE_A_FILE


class UploadRoute(APIRoute):
    """Refuses a caller who lacks the route's scope before the body is read, and a file over the limit."""

    keeps_off_disk = False

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, needs = super().get_route_handler(), set(_needs(self.dependant))

        async def guarded(request: Request) -> Response:
            upload = _Upload(request, self.keeps_off_disk)
            for need in needs:
                await need(await caller_of(upload))
            return await handle(upload)

        return guarded


class PrivateUploadRoute(UploadRoute):
    """For files that must never be written anywhere, not even to a temporary file."""

    keeps_off_disk = True


class _Upload(Request):
    def __init__(self, request: Request, keeps_off_disk: bool) -> None:
        super().__init__(request.scope, request.receive)
        self._keeps_off_disk = keeps_off_disk

    async def form(self, **limits: Any) -> FormData:  # type: ignore[override]
        is_multipart = self.headers.get("content-type", "").lower().startswith("multipart/form-data")
        form = await (
            self._form_in_memory() if self._keeps_off_disk and is_multipart else super().form(**limits)
        )
        sizes = [value.size or 0 for _, value in form.multi_items() if isinstance(value, UploadFile)]
        if max(sizes, default=0) > LARGEST_FILE:
            await form.close()
            raise HTTPException(413, TOO_LARGE_A_FILE)
        return form

    async def _form_in_memory(self) -> FormData:
        parser = MultiPartParser(self.headers, self.stream())
        parser.spool_max_size = 0  # Never rolls over. The limit on a request bounds it.
        try:
            return await parser.parse()
        except MultiPartException as error:
            raise HTTPException(400, error.message) from None


def _needs(dependant: Dependant) -> Iterator[Needs]:
    if isinstance(dependant.call, Needs):
        yield dependant.call
    for inner in dependant.dependencies:
        yield from _needs(inner)
