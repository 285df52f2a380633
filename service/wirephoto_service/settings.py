"""Every setting, and reading them from WIREPHOTO_* variables and one TOML file."""

import codecs
import difflib
import ipaddress
import json
import os
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote, urlsplit

from phonenumbers import SUPPORTED_REGIONS
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    NoDecode,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from wirephoto.errors import OptionError
from wirephoto.wire.keys import Key
from wirephoto.wire.progress import MOST_CLOSE_UPS
from wirephoto_gateway import GatewayConfig, GatewayName

Role = Literal["all", "sender", "receiver", "worker"]
Positive = Annotated[float, Field(gt=0, le=100_000)]

DEFAULT_FILE = Path("wirephoto.toml")
_SHORTEST_DATA_KEY = 32
_LARGEST_KEY_FILE = 64 << 10


def _listed(given: object) -> object:
    """A variable may hold a list in JSON, or with commas between."""
    if not isinstance(given, str):
        return [str(given)] if isinstance(given, int) else given
    if given.lstrip().startswith("["):
        return json.loads(given)
    return [name.strip() for name in given.split(",") if name.strip()]


Names = Annotated[list[str], NoDecode, BeforeValidator(_listed)]


class SingleSignOn(BaseModel):
    """An OpenID Connect provider. docs/signing-in.md explains each of these."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        hide_input_in_errors=True,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )

    issuer: str
    client_id: str
    client_secret: SecretStr | None = None
    name: str = "SSO"
    scope: str = "openid profile email"
    name_claim: str = "preferred_username"
    groups_claim: str = "groups"
    administrators: Names = []
    supervisors: Names = []
    reviewers: Names = []
    agents: Names = []

    @field_validator("issuer")
    @classmethod
    def _protected(cls, issuer: str) -> str:
        url = urlsplit(issuer)
        is_local = url.scheme == "http" and url.hostname in ("localhost", "127.0.0.1", "::1")
        if not (is_local or (url.scheme == "https" and url.hostname)):
            raise ValueError("should start with https://")
        return issuer.removesuffix("/.well-known/openid-configuration")

    @field_validator("scope")
    @classmethod
    def _with_openid(cls, scope: str) -> str:
        return " ".join(dict.fromkeys(["openid", *scope.split()]))

    @model_validator(mode="after")
    def _admits_somebody(self) -> Self:
        if not (self.administrators or self.supervisors or self.reviewers or self.agents):
            raise ValueError("needs groups in `administrators`, `supervisors`, `reviewers` or `agents`")
        return self


class Settings(BaseSettings):
    """docs/settings.md explains each of these."""

    model_config = SettingsConfigDict(
        env_prefix="WIREPHOTO_",
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
        hide_input_in_errors=True,
        str_strip_whitespace=True,
    )

    # The process
    role: Role = "all"
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Path("wirephoto-data")
    redis_url: SecretStr | None = None
    database_url: SecretStr | None = None
    data_key: SecretStr | None = None
    data_key_file: Path | None = None
    api_key: SecretStr | None = None
    public_url: str | None = None
    trusted_proxies: Annotated[Names | None, NoDecode] = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    # SMS
    gateways: dict[GatewayName, GatewayConfig] = Field(default_factory=dict)
    region: str | None = None
    replies: bool = True
    stall_seconds: Positive | None = None
    wait_hours: Positive = 72

    # The sender
    device_key: SecretStr | None = None
    send_to: str | None = None
    centre_url: str | None = None
    send_through: str | None = None
    encoders: int = Field(1, ge=1, le=256)
    keep_cards: bool = True

    # The receiver
    workers: int = Field(1, ge=0, le=256)
    accept_unsealed: bool = False
    claim_seconds: Positive = 15
    restoration_model: Path | None = None
    face_model: Path | None = None
    face_model_pixels: Literal["0..255", "-1..1"] = "0..255"
    processor: Literal["auto", "cpu", "cuda"] = "auto"

    # The phone app
    phone_app: Path | None = None
    centre_number: str | None = Field(None, pattern=r"^\+?[0-9]{3,15}$")

    # The desk
    sso: SingleSignOn | None = None
    review_hours: float = Field(48, gt=0, le=24 * 366)
    retention_days: float | None = Field(None, gt=0, le=36_600)
    retention_spares_unreviewed: bool = False
    max_close_ups: int = Field(5, ge=0, le=MOST_CLOSE_UPS)
    image_cache_mb: int = Field(128, ge=0, le=1 << 20)

    # Limits
    max_open_transfers: int = Field(1000, ge=1)
    max_sms_per_minute: int = Field(6000, ge=1)
    max_requests_per_minute: int = Field(6000, ge=1)
    max_replies_per_day: int = Field(2000, ge=0)
    max_originals_mb_per_day: int = Field(2000, ge=1, le=1 << 30)

    @property
    def sends(self) -> bool:
        return self.role in ("all", "sender")

    @property
    def receives(self) -> bool:
        return self.role in ("all", "receiver")

    @property
    def card_keep_seconds(self) -> float:
        """How long a sender keeps an undecided card for close-ups."""
        hours = min(self.wait_hours, 24 * self.retention_days) if self.retention_days else self.wait_hours
        return 3600 * hours if self.keep_cards else 0

    @property
    def cards_folder(self) -> Path:
        return self.data_dir / "cards"

    @property
    def originals_folder(self) -> Path:
        return self.data_dir / "originals"

    @property
    def records_url(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return "sqlite:///" + quote(str(self.data_dir / "records.db"))

    def data_secret(self) -> str | None:
        """The data key, from wherever it is given."""
        given = None if self.data_key is None else self.data_key.get_secret_value()
        return read_data_secret("WIREPHOTO_DATA_KEY", given, self.data_key_file)

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("redis_url")
    @classmethod
    def _redis_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("should start with redis://, rediss:// or unix://")
        return url

    @field_validator("api_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        text = key.get_secret_value().strip() if key else ""
        if not (text.isascii() and text.isprintable()):
            raise ValueError("should be printable ASCII, which is all that an HTTP header carries")
        return SecretStr(text) if text else None

    @field_validator("device_key")
    @classmethod
    def _device_key(cls, key: SecretStr | None) -> SecretStr | None:
        return SecretStr(Key.parse(key.get_secret_value()).export()) if key else None

    @field_validator("public_url", "centre_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url and not url.startswith(("http://", "https://")):
            raise ValueError("should start with https:// or http://")
        return url and url.rstrip("/")

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, names: list[str] | None) -> list[str] | None:
        """Uvicorn takes a mistyped address for a socket's name, and so trusts nobody without a word."""
        try:
            return names and [str(ipaddress.ip_network(name, strict=False)) for name in names]
        except ValueError:
            raise ValueError("should be addresses or networks, such as 10.0.0.5, 172.16.0.0/12") from None

    @field_validator("region")
    @classmethod
    def _country(cls, region: str | None) -> str | None:
        if region and region.upper() not in SUPPORTED_REGIONS:
            raise ValueError("should be a country's two letters, such as KE")
        return region and region.upper()

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: type[BaseSettings], init_settings: PydanticBaseSettingsSource, *_: Any, **__: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # Only load_settings looks at the environment, so Settings(...) is exactly what it was given.
        return (init_settings,)


def load_settings(config: Path | None = None, **options: object) -> Settings:
    """Read the settings. Command-line options that are not None beat variables, which beat the file."""
    file = config or _default_file()
    from_file = _read_file(file) if file else {}
    try:
        from_variables = EnvSettingsSource(Settings)()
    except SettingsError:
        raise OptionError("a WIREPHOTO_* variable that holds a table or a list must be JSON") from None
    given = {name: value for name, value in options.items() if value is not None}
    try:
        return Settings(**_merge(_merge(from_file, from_variables), given))
    except ValidationError as error:
        problem = error.errors()[0]
        path = [str(part) for part in problem["loc"]]
        if path[0] == "gateways":
            del path[2:3]  # The provider, which pydantic adds.
        if path[0] in given:
            where = "--" + path[0].replace("_", "-")
        elif _holds(from_variables, path):
            where = "WIREPHOTO_" + "__".join(path).upper()
        else:
            where = (f"{file}: " if path[0] in from_file else "") + ".".join(path)
        raise OptionError(f"{where}: {_explanation(problem)}") from None


def read_data_secret(name: str, given: str | None, file: Path | None) -> str | None:
    """The same for a variable and a file, whatever its encoding and its line ends."""
    if given is not None and file:
        raise OptionError(f"{name} is given both by itself and as a file; give one of them")
    if file:
        name = f"the data key in {file}"
        try:
            with file.open("rb") as stream:
                data = stream.read(_LARGEST_KEY_FILE + 1)
            if len(data) > _LARGEST_KEY_FILE:
                raise OptionError(f"{name} is over {_LARGEST_KEY_FILE >> 10} KB; is it the right file?")
            given = data.decode(_encoding_of(data))
        except OSError as error:
            raise OptionError(f"cannot read {name}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise OptionError(f"{name} is not UTF-8 text; `openssl rand -hex 32` makes a key") from None
    if given is None:
        return None
    if len(given.strip()) < _SHORTEST_DATA_KEY:
        raise OptionError(
            f"{name} needs {_SHORTEST_DATA_KEY} characters or more; `openssl rand -hex 32` makes a key"
        )
    return unicodedata.normalize("NFC", " ".join(given.split()))


def misspelt_variables() -> list[str]:
    """Warnings, not errors: other programs, such as Kubernetes, set WIREPHOTO_* variables too."""
    known = [f"WIREPHOTO_{name.upper()}" for name in (*Settings.model_fields, "config")]
    unknown = [name for name in os.environ if name.upper().partition("__")[0] not in known]
    return [
        f"{name} is not a setting; did you mean {close[0]}?"
        for name in unknown
        if name.startswith("WIREPHOTO_")
        and (close := difflib.get_close_matches(name, known, n=1, cutoff=0.9))
    ]


def _default_file() -> Path | None:
    if named := os.environ.get("WIREPHOTO_CONFIG"):
        return Path(named)
    return DEFAULT_FILE if DEFAULT_FILE.is_file() else None


def _read_file(file: Path) -> dict[str, Any]:
    try:
        data = file.read_bytes()
    except OSError as error:
        raise OptionError(f"cannot read the settings file {file}: {error.strerror}") from None
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise OptionError(f"{file}: line {line} is not UTF-8; save the file as UTF-8") from None
    try:
        values = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise OptionError(f"{file} is not valid TOML: {error}") from None
    # A path in the file means the same wherever the command is run from.
    for name, field in Settings.model_fields.items():
        if field.annotation in (Path, Path | None) and isinstance(values.get(name), str):
            values[name] = file.parent / Path(values[name]).expanduser()
    return values


def _encoding_of(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # TOML starts with an ASCII character, so a zero beside it shows UTF-16 without a byte-order mark.
    if 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _merge(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge, so a gateway can be in the file and its secret in a variable."""
    merged = dict(below)
    for name, value in above.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(name), dict)
        merged[name] = _merge(merged[name], value) if both_tables else value
    return merged


def _holds(tables: Any, path: list[str]) -> bool:
    for name in path:
        if not isinstance(tables, dict) or name not in tables:
            return False
        tables = tables[name]
    return not isinstance(tables, dict)


def _explanation(problem: ErrorDetails) -> str:
    name = str(problem["loc"][-1]).lower().removeprefix("wirephoto_")
    if problem["type"] == "union_tag_not_found":
        return 'needs a provider, such as provider = "kannel"'
    if problem["type"] == "missing":
        return "is missing"
    if problem["type"] != "extra_forbidden":
        return problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if len(problem["loc"]) > 1:
        misplaced = name in Settings.model_fields
        return "belongs above the first [table]" if misplaced else "this provider has no such setting"
    close = difflib.get_close_matches(name, Settings.model_fields, n=1)
    return "no such setting" + (f"; did you mean {close[0]}?" if close else "")
