"""The centre's signature on an export. The app's signature.js checks it; docs/designs.md gives its form.

It is ECDSA on P-256, since the browsers of older phones have that and lack Ed25519.
"""

import base64
import hashlib
import io
import zipfile

import sqlalchemy as sa
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, utils

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.tables import signing_keys

_PURPOSE = "exports"
_START = "wirephoto-signed-1 "
_POINT_BYTES = 65
_NUMBER_BYTES = 32
_FINGERPRINT_BYTES = 16


def fingerprint(database: Database) -> str:
    """Names the centre's public key in an enrolment code, where the key itself would crowd the QR code."""
    return _text(hashlib.sha256(_public(private_key(database, _PURPOSE))).digest()[:_FINGERPRINT_BYTES])


def signed(database: Database, archive: bytes) -> bytes:
    """The ZIP file with the signature as its comment, which a sender that knows of none passes over."""
    key = private_key(database, _PURPOSE)
    length = len(_START + _text(bytes(_POINT_BYTES + 2 * _NUMBER_BYTES)))
    with zipfile.ZipFile(file := io.BytesIO(archive), "a") as zipped:
        zipped.comment = bytes(length)
    content = file.getvalue()[:-length]
    # Deterministic, so that an export that has not changed keeps its bytes, and no phone fetches it again.
    numbers = utils.decode_dss_signature(
        key.sign(content, ec.ECDSA(hashes.SHA256(), deterministic_signing=True))
    )
    signature = b"".join(number.to_bytes(_NUMBER_BYTES) for number in numbers)
    return content + (_START + _text(_public(key) + signature)).encode()


def private_key(database: Database, purpose: str) -> ec.EllipticCurvePrivateKey:
    """Made at first need. Of two servers that make one at once, both use the first that is stored."""
    query = sa.select(signing_keys.c.key).where(signing_keys.c.purpose == purpose)
    with database.reading() as connection:
        stored = connection.scalar(query)
    if stored is None:
        new = ec.generate_private_key(ec.SECP256R1()).private_numbers().private_value
        with database.writing() as connection:
            insert = database.insert(signing_keys).values(purpose=purpose, key=f"{new:x}")
            connection.execute(insert.on_conflict_do_nothing())
            stored = connection.execute(query).scalar_one()
    return ec.derive_private_key(int(stored, 16), ec.SECP256R1())


def _public(key: ec.EllipticCurvePrivateKey) -> bytes:
    return key.public_key().public_bytes(
        serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
    )


def _text(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
