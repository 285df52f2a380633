"""`wirephoto evidence verify`, as an auditor runs it: with a file, a key and no centre."""

import io
import zipfile

import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from wirephoto_service import cli
from wirephoto_service.desk.evidence.archive import fingerprint, public_pem, signed_archive

CENTRE, FORGER = (ec.derive_private_key(secret, ec.SECP256R1()) for secret in (7, 11))
FILES = {"index.html": b"<p>Rejected", "pictures/1-front/payload.bin": bytes(range(200))}


def members(key=CENTRE, **files):
    with zipfile.ZipFile(io.BytesIO(signed_archive(FILES | files, key))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def verify(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "centre.pem").write_bytes(public_pem(CENTRE.public_key()))

    def run(files, key=("--key", "centre.pem")):
        if isinstance(files, bytes):
            (tmp_path / "case.zip").write_bytes(files)
        else:
            with zipfile.ZipFile("case.zip", "w") as archive:
                for name, data in files.items() if isinstance(files, dict) else files:
                    if data is not None:
                        archive.writestr(name, data)
        status = cli.run(["evidence", "verify", "case.zip", *key])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"index.html": b"<p>Approved"}, "'index.html' was changed\n"),
        ({"pictures/1-front/payload.bin": None}, "'pictures/1-front/payload.bin' is missing\n"),
        ({"pictures/2-back/drawn.png": b""}, "'pictures/2-back/drawn.png' was added\n"),
        ({"SHA256SUMS.sig": None}, "the signature does not fit"),
        ({"SHA256SUMS": None}, "its list of files was removed"),
        ({"centre.pem": None}, "holds no key"),
        (
            members(**{"index.html": b"<p>Approved"}) | {"SHA256SUMS.sig": members()["SHA256SUMS.sig"]},
            "not fit",
        ),
        (members(FORGER), "it was not signed by this centre"),
    ],
    ids=["changed", "missing", "added", "no signature", "no list", "no key", "list redone", "signed again"],
)
def test_each_change_is_named(verify, change, told):
    status, output = verify(members() | change)
    assert status == 1
    assert told in output


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_second_file_of_one_name_is_a_change(verify):
    assert verify([("index.html", b"<p>Approved"), *members().items()]) == (
        1,
        "'index.html' is there twice\n",
    )


def test_damage_is_told_without_a_crash(verify):
    whole = signed_archive(FILES, CENTRE)
    assert verify(whole)[0] == 0
    assert "not a ZIP file, or it is cut short" in verify(whole[:-30])[1]
    assert verify(whole[:45] + b"\xff" + whole[46:]) == (1, "'index.html' was changed\n")


def test_an_archive_that_was_unpacked_and_packed_again_passes(verify):
    packed = {f"evidence/{name}": data for name, data in members().items()}
    assert verify({"evidence/": b"", "__MACOSX/evidence/._index.html": b"x"} | packed)[0] == 0


def test_the_key_is_a_file_from_any_system_or_a_fingerprint_and_is_needed(verify, tmp_path):
    (tmp_path / "saved.pem").write_text(public_pem(CENTRE.public_key()).decode(), "utf-16", newline="\r\n")
    for key in ("saved.pem", fingerprint(CENTRE.public_key()).upper()):
        assert verify(members(), ["--key", key])[0] == 0
    for key, told in (([], "may be anybody's key"), (["--key", "case.zip"], "holds no public key")):
        status, output = verify(members(), key)
        assert status == 1
        assert told in output
