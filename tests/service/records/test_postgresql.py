"""Database URLs, against a real server with TLS."""

import shutil
import socket
from contextlib import closing
from types import SimpleNamespace

import pytest
import trustme

from tests.gateway.waiting import require
from tests.postgres_server import programs, running_postgres
from wirephoto_service.records import open_records
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import RecordsError

pytestmark = pytest.mark.outside

PASSWORD = "p/ss?%zz#word"
ACCESS = """
local all all trust
host all wirephoto 127.0.0.1/32 trust
hostssl all certified 127.0.0.1/32 cert
host all ana@centre 127.0.0.1/32 scram-sha-256
"""


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """A server whose certificate names 127.0.0.1 alone, and the files that its clients need."""
    require(programs(), "PostgreSQL")
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "root.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other.pem")
    client = authority.issue_cert("certified", common_name="certified")
    client.private_key_and_cert_chain_pem.write_to_path(folder / "client.pem")
    (folder / "client.pem").chmod(0o600)
    with running_postgres() as server:
        server.execute(f"CREATE USER certified; CREATE USER \"ana@centre\" PASSWORD '{PASSWORD}'")
        server.stop()
        own = server.data / "server.pem"
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
        own.chmod(0o600)
        shutil.chown(own, server.data.owner())
        shutil.copy(folder / "root.pem", server.data)
        (server.data / "pg_hba.conf").write_text(ACCESS)
        settings = (
            "ssl = on\nssl_cert_file = 'server.pem'\nssl_key_file = 'server.pem'\nssl_ca_file = 'root.pem'"
        )
        (server.data / "postgresql.auto.conf").write_text(settings)
        server.start(sockets=str(server.data))
        yield SimpleNamespace(folder=folder, port=server.port, sockets=server.data)


@pytest.fixture
def ask(tls, monkeypatch):
    """Connects by a URL, and gives the answer to a query: by default, whether the connection has TLS."""
    monkeypatch.setenv("HOME", str(tls.folder))

    def ask_(url, query="SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"):
        url = url.replace("SERVER", f"127.0.0.1:{tls.port}/postgres").format(**vars(tls))
        with closing(Database(url)) as database, database.reading() as connection:
            return connection.exec_driver_sql(query).scalar_one()

    return ask_


@pytest.mark.parametrize(
    ("url", "encrypted"),
    [
        ("postgres://wirephoto@SERVER", True),
        ("postgresql://wirephoto@SERVER?sslmode=disable&connect_timeout=60&application_name=a b", False),
        ("postgresql://wirephoto@SERVER?sslmode=require", True),
        ("postgresql://wirephoto@SERVER?sslmode=verify-full&sslrootcert={folder}/root.pem", True),
        (
            "postgresql://wirephoto@localhost:{port}/postgres?sslmode=verify-ca&sslrootcert={folder}/root.pem",
            True,
        ),
        ("postgresql://wirephoto@:{port}/postgres", True),
        ("postgresql://wirephoto@:{port}/postgres?host={sockets}", False),
        ("postgresql+pg8000://wirephoto@SERVER", True),
        ("postgresql+pg8000://wirephoto@/postgres?unix_sock={sockets}/.s.PGSQL.{port}", False),
        (f"postgresql://ana@centre:{PASSWORD}@SERVER", True),
        ("postgresql://ana%40centre:p%2Fss%3F%25zz%23word@SERVER?channel_binding=require", True),
        ("postgresql://certified@SERVER?sslcert={folder}/client.pem&sslkey={folder}/client.pem", True),
        ("postgresql:///postgres?host=127.0.0.1&port={port}&user=wirephoto", True),
        ("postgresql://wirephoto@127.0.0.1:{port},SERVER?target_session_attrs=read-write", True),
    ],
)
def test_urls_of_earlier_releases_and_of_libpq_connect(ask, url, encrypted):
    assert ask(url) is encrypted


def test_options_reach_the_server(ask):
    assert ask("postgresql://wirephoto@SERVER?options=-c%20work_mem%3D7MB", "SHOW work_mem") == "7MB"


@pytest.mark.parametrize("options", ["sslrootcert=system", "sslmode=verify-full"])
def test_the_machine_s_authorities_vouch_only_for_the_name_in_the_certificate(ask, tls, monkeypatch, options):
    monkeypatch.setenv("SSL_CERT_FILE", str(tls.folder / "root.pem"))
    assert ask(f"postgresql://wirephoto@SERVER?{options}")
    with pytest.raises(RecordsError, match="does not match host name"):
        open_records(f"postgresql://wirephoto@localhost:{tls.port}/postgres?hostaddr=127.0.0.1&{options}")
    monkeypatch.setenv("SSL_CERT_FILE", str(tls.folder / "other.pem"))
    with pytest.raises(RecordsError, match="certificate verify failed"):
        open_records(f"postgresql://wirephoto@127.0.0.1:{tls.port}/postgres?{options}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("sslmode=verify-ca", "root certificate file"),
        ("sslmode=require&sslrootcert=system", "weak sslmode"),
        ("sslmode=require&sslrootcert={folder}/other.pem", "certificate verify failed"),
        ("channel_binding=require", "channel binding required"),
        ("target_session_attrs=standby", "not in hot standby"),
        ("sslmod=require", 'invalid URI query parameter: "sslmod"'),
        ("password=hunter2%zz", "invalid percent-encoded token"),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_its_cause_and_no_password(tls, monkeypatch, options, cause):
    monkeypatch.setenv("HOME", str(tls.folder))
    monkeypatch.setenv("SSL_CERT_FILE", str(tls.folder / "root.pem"))
    with pytest.raises(RecordsError, match=cause) as refusal:
        open_records(
            f"postgresql://wirephoto:hunter2@127.0.0.1:{tls.port}/postgres?{options.format(**vars(tls))}"
        )
    assert "hunter2" not in str(refusal.value)


def test_a_missing_database_is_named(postgres_url):
    with pytest.raises(RecordsError, match="does not exist") as refusal:
        open_records(postgres_url.replace("@", ":hunter2@") + "_missing")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("mode", ["disable", "prefer"])
def test_a_server_without_tls_is_taken_when_tls_is_not_asked_for(postgres_url, mode):
    with closing(open_records(f"{postgres_url}?sslmode={mode}")) as records:
        assert records.users.all() == []


@pytest.mark.parametrize("options", ["sslmode=require", "sslmode=verify-full", "sslrootcert=system"])
def test_a_server_without_tls_is_refused_when_tls_is_asked_for(postgres_url, options):
    with pytest.raises(RecordsError, match="SSL"):
        open_records(f"{postgres_url}?{options}")


def test_a_server_that_never_answers_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(RecordsError, match="timeout"):
        open_records(f"postgresql://wirephoto@127.0.0.1:{silent.getsockname()[1]}/records?connect_timeout=2")
