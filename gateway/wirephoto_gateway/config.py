"""The settings that every provider shares."""

import re
from typing import Annotated, Self

import httpx
import phonenumbers
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, model_validator

from wirephoto_gateway.sms import Transport

ANDROID_PORT = 53739  # the only one on which SMS Gateway for Android listens


def _base_url(url: str) -> str:
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        raise ValueError("is not a URL") from None
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise ValueError("must be an http:// or https:// address")
    if parsed.userinfo or "?" in url or "#" in url:
        raise ValueError("must hold no credentials, query or fragment")
    return url.rstrip("/")


def _region(region: str) -> str:
    if region.upper() not in phonenumbers.SUPPORTED_REGIONS:
        raise ValueError("must be a two-letter country code, such as KE")
    return region.upper()


def _url_secret(secret: SecretStr) -> SecretStr:
    # Anything that needs escaping would be expanded by Kannel or re-encoded by a provider.
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,}", secret.get_secret_value()):
        raise ValueError("must be 16 or more letters, digits, - or _; make one with `openssl rand -hex 16`")
    return secret


GatewayName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$")]
BaseUrl = Annotated[str, AfterValidator(_base_url)]
Secret = Annotated[SecretStr, Field(min_length=1)]
UrlSecret = Annotated[SecretStr, AfterValidator(_url_secret)]
Rate = Annotated[float, Field(ge=0.001, le=100_000)]
Port = Annotated[int, Field(ge=1, le=65535)]


class ProviderConfig(BaseModel):
    """Each provider narrows `transport` to what it carries and gives `rate`, in SMS a second, a default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, hide_input_in_errors=True, coerce_numbers_to_str=True
    )

    transport: Transport
    rate: Rate
    number: str = Field("", pattern=r"^[ -~]{0,20}$")
    """Our own number, short code or sender name at this provider."""
    keyword: str = Field("", pattern=r"^[A-Za-z0-9]{0,11}$")
    """The word on which a shared short code routes."""
    region: Annotated[str, AfterValidator(_region)] | None = None
    """The country whose numbers this provider gives in national form."""

    @model_validator(mode="after")
    def _keyword_needs_text(self) -> Self:
        if self.keyword and self.transport != "text":
            raise ValueError('a keyword needs transport = "text"')
        return self


class HttpConfig(ProviderConfig):
    url: BaseUrl
    """Where the provider's API is."""
    public_url: BaseUrl | None = None
    """Where the provider reaches this service."""
