import os
import re
from pathlib import Path

import pytest

from wirephoto.errors import OptionError
from wirephoto_service.records import open_records
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.settings import Settings, load_settings, misspelt_variables

FILE = '# Réglages\nport = 9001\ndata_dir = "données"\n\n[gateways.lab]\nprovider = "simulated"\nloss = 0.2\n'


@pytest.fixture(autouse=True)
def _bare_environment(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("WIREPHOTO_")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding, line_end):
    file = tmp_path / "etc" / "centre.toml"
    file.parent.mkdir()
    file.write_bytes(FILE.replace("\n", line_end).encode(encoding))

    settings = load_settings(file)

    assert (settings.port, settings.gateways["lab"].loss) == (9001, 0.2)
    assert settings.data_dir == (tmp_path / "etc" / "données").resolve()


def test_options_beat_variables_which_beat_the_file(monkeypatch):
    Path("wirephoto.toml").write_text("workers = 3\nencoders = 3\n" + FILE, encoding="utf-8")
    for name, value in {"PORT": "9002", "WORKERS": "4", "ENCODERS": "", "GATEWAYS__LAB__SEED": "7"}.items():
        monkeypatch.setenv(f"WIREPHOTO_{name}", value)

    settings = load_settings(port=9003, workers=None)

    assert (settings.port, settings.workers, settings.encoders) == (9003, 4, 3)
    assert (settings.gateways["lab"].loss, settings.gateways["lab"].seed) == (0.2, 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("prot = 1", "wirephoto.toml: prot: no such setting; did you mean port?"),
        ("port = 70000", "wirephoto.toml: port: should be less than or equal to 65535"),
        ("port = ", "wirephoto.toml is not valid TOML"),
        ("\n# é", "wirephoto.toml: line 2 is not UTF-8"),
        ('trusted_proxies = ["10.0.0.300"]', "trusted_proxies: should be addresses or networks"),
        ('region = "Kenya"', "region: should be a country's two letters"),
        ('device_key = "wpk1_hunter2"', "device_key: the device key is mistyped or cut short"),
        ('redis_url = "hunter2@host"', "redis_url: should start with redis://"),
        ("[gateways.a]\nloss = 1", "gateways.a: needs a provider"),
        (
            '[gateways.a]\nprovider = "simulated"\nworkers = 2',
            "gateways.a.workers: belongs above the first [table]",
        ),
        ('[gateways.a]\nprovider = "smpp"', ": is missing"),
    ],
)
def test_a_mistake_is_named_and_no_secret_is_quoted(text, message):
    Path("wirephoto.toml").write_bytes(text.encode("cp1252"))

    with pytest.raises(OptionError, match=re.escape(message)) as refusal:
        load_settings()
    assert "hunter2" not in str(refusal.value)


def test_a_bad_variable_or_a_missing_file_is_named(monkeypatch):
    with pytest.raises(OptionError, match=r"cannot read the settings file nowhere\.toml"):
        load_settings(Path("nowhere.toml"))
    monkeypatch.setenv("WIREPHOTO_ROLE", "boss")
    with pytest.raises(OptionError, match="WIREPHOTO_ROLE: should be 'all'"):
        load_settings()


@pytest.mark.parametrize("written", ["10.0.0.5, 172.16.0.1/12", '["10.0.0.5","172.16.0.0/12"]'])
def test_proxies_are_listed_with_commas_or_in_json(monkeypatch, written):
    monkeypatch.setenv("WIREPHOTO_TRUSTED_PROXIES", written)
    assert load_settings().trusted_proxies == ["10.0.0.5/32", "172.16.0.0/12"]


def test_a_misspelt_variable_is_pointed_out(monkeypatch):
    for name in ("APIKEY", "TEST_DATA", "SERVICE_HOST", "GATEWAYS__A__SECRET", "PORT"):
        monkeypatch.setenv(f"WIREPHOTO_{name}", "1")

    assert misspelt_variables() == ["WIREPHOTO_APIKEY is not a setting; did you mean WIREPHOTO_API_KEY?"]


def test_the_records_are_in_the_data_folder_whatever_its_name(tmp_path):
    folder = tmp_path / "100%25 a?b#c é"

    open_records(Settings(data_dir=folder).records_url).close()

    assert (folder / "records.db").is_file()


def test_only_a_service_that_does_everything_falls_back_on_the_simulated_carrier():
    assert list(Routing.of(Settings()).gateways) == ["simulated"]
    assert Routing.of(Settings(role="sender")).gateways == {}
    with pytest.raises(OptionError, match="no gateway named 'phone'"):
        Routing.of(Settings(send_through="phone"))


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")

    assert set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == set(Settings.model_fields)
