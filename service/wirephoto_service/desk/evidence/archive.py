"""Signing a set of files, and checking them. The form is one that `sha256sum` and `openssl` check too."""

import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from wirephoto.errors import OptionError

SUMS = "SHA256SUMS"
SIGNATURE = "SHA256SUMS.sig"
PUBLIC_KEY = "centre.pem"

_MOST_BYTES = 1 << 30
_MOST_FILES = 2000
_LARGEST_LIST = 1 << 20
_LINE = re.compile(r"^([0-9a-f]{64})  (.+)$", re.MULTILINE)
# What macOS and Windows leave in a folder that somebody has opened.
_LITTER = re.compile(r"(^|/)(__MACOSX/.*|\.DS_Store|Thumbs\.db|desktop\.ini)$")
_UNREADABLE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Inspection:
    files: int
    changes: list[str]
    signer: str
    """The fingerprint of the key that the archive carries, or empty if it has none."""


def public_pem(key: ec.EllipticCurvePublicKey) -> bytes:
    return key.public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)


def fingerprint(key: ec.EllipticCurvePublicKey) -> str:
    der = key.public_bytes(serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
    return hashlib.sha256(der).hexdigest()


def read_key(pem: bytes) -> ec.EllipticCurvePublicKey | None:
    """Also from a file that Windows has saved as UTF-16, as PowerShell's `>` does."""
    if pem.startswith(b"PK"):
        return None  # The reader would find an archive's own key in it, which vouches for nothing.
    try:
        key = serialization.load_pem_public_key(re.sub(rb"[^\n\x20-\x7e]", b"", pem))
    except (ValueError, UnsupportedAlgorithm):
        return None
    return key if isinstance(key, ec.EllipticCurvePublicKey) else None


def signed_archive(files: Mapping[str, bytes], key: ec.EllipticCurvePrivateKey) -> bytes:
    files = {**files, PUBLIC_KEY: public_pem(key.public_key())}
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items()).encode()
    files |= {SUMS: sums, SIGNATURE: key.sign(sums, ec.ECDSA(hashes.SHA256()))}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def inspect(path: Path, signer: str | None) -> Inspection:
    """Check an archive against the fingerprint of its centre's key. With none, only against its own key."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _inspect(archive, _members(archive, path), signer)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
        raise OptionError(f"{path} is not a ZIP file, or it is cut short") from None


def _members(archive: zipfile.ZipFile, path: Path) -> list[tuple[str, zipfile.ZipInfo]]:
    """With names from the folder of the list, since an archive that was packed again often gains a folder."""
    infos = [info for info in archive.infolist() if not (info.is_dir() or _LITTER.search(info.filename))]
    if len(infos) > _MOST_FILES or sum(info.file_size for info in infos) > _MOST_BYTES:
        raise OptionError(f"{path} has over {_MOST_FILES} files or 1 GiB, so it is no evidence file")
    lists = [info.filename for info in infos if info.filename.rpartition("/")[2] == SUMS]
    if not lists:
        raise OptionError(f"{path} has no {SUMS}: it is no evidence file, or its list of files was removed")
    folder = min(lists, key=len).removesuffix(SUMS)
    return [(info.filename.removeprefix(folder), info) for info in infos]


def _inspect(
    archive: zipfile.ZipFile, members: list[tuple[str, zipfile.ZipInfo]], signer: str | None
) -> Inspection:
    by_name = dict(members)

    def small(name: str) -> bytes:
        try:
            with archive.open(by_name[name]) as file:
                return file.read(_LARGEST_LIST)
        except (KeyError, *_UNREADABLE):
            return b""

    sums, key = small(SUMS), read_key(small(PUBLIC_KEY))
    changes = _of_signature(sums, small(SIGNATURE), key, signer)
    listed = {name: digest for digest, name in _LINE.findall(sums.decode(errors="replace"))}
    changes += [f"{name!r} is missing" for name in listed if name not in by_name]
    for name, info in members:
        if by_name[name] is not info:
            # Two programs may then show different files under one name.
            changes.append(f"{name!r} is there twice")
        elif name in listed and _digest(archive, info) != listed[name]:
            changes.append(f"{name!r} was changed")
        elif name not in (*listed, SUMS, SIGNATURE):
            changes.append(f"{name!r} was added")
    return Inspection(len(listed), changes, fingerprint(key) if key else "")


def _of_signature(
    sums: bytes, signature: bytes, key: ec.EllipticCurvePublicKey | None, signer: str | None
) -> list[str]:
    if key is None:
        return [f"{PUBLIC_KEY!r} holds no key, so the signature cannot be checked"]
    if signer not in (None, fingerprint(key)):
        return [f"it was not signed by this centre: its key is {fingerprint(key)}, not {signer}"]
    try:
        key.verify(signature, sums, ec.ECDSA(hashes.SHA256()))
    except InvalidSignature:
        return [f"the signature does not fit {SUMS!r}: one of the two was changed, so no file can be trusted"]
    return []


def _digest(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> str | None:
    try:
        with archive.open(info) as file:
            digest = hashlib.sha256()
            while chunk := file.read(1 << 20):
                digest.update(chunk)
            return digest.hexdigest()
    except _UNREADABLE:
        return None
