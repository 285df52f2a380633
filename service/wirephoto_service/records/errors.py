"""Why the records refuse a request. `code` is stable, so that pages and apps can word it their own way."""

from wirephoto.errors import WirephotoError


class RecordsError(WirephotoError):
    """The records cannot be opened, or refuse what was asked."""

    status = 503

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class UnknownCallerError(RecordsError):
    status = 401


class ForbiddenError(RecordsError):
    status = 403


class NotFoundError(RecordsError):
    status = 404


class ConflictError(RecordsError):
    status = 409


class ErasedError(RecordsError):
    status = 410

    def __init__(self) -> None:
        super().__init__("erased", "this picture has been erased")


class InvalidError(RecordsError):
    status = 422


class ThrottledError(RecordsError):
    status = 429

    def __init__(self, seconds: int) -> None:
        super().__init__("too_many_attempts", f"too many failed sign-ins; try again in {seconds} seconds")
        self.seconds = seconds


def no_such_picture() -> NotFoundError:
    return NotFoundError("not_found", "no picture has this id; if it is on its way, ask with ?wait=SECONDS")
