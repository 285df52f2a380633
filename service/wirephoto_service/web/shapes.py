"""Shapes of request and answer that several routes share."""

from typing import Annotated, Generic, TypeVar

from fastapi import Path, Query
from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")

Limit = Annotated[int, Query(ge=1, le=500)]
RowId = Annotated[int, Path(ge=1, lt=1 << 31)]
Password = Annotated[str, Field(max_length=1024)]


class Body(BaseModel):
    """A request's body, in which a misspelt field is an error."""

    model_config = ConfigDict(extra="forbid", str_max_length=2048)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(None, description="Pass it as `after` for the next page. Null on the last.")
