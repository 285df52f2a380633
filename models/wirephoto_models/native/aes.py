"""AES, from OpenSSL."""

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


def aes_ctr(key: bytes, counter: bytes, data: bytes) -> bytes:
    """Encrypt or decrypt. `counter` is the first block's 16 bytes."""
    return Cipher(algorithms.AES(key), modes.CTR(counter)).encryptor().update(data)
