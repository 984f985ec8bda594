"""Encryption of what is stored but must not be readable from the database alone."""

import hmac
import os

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from poolco.errors import Conflict

_VERSION = b"\x01"
_NONCE_BYTES = 12


class Cipher:
    """AES-256-GCM under a key derived from the service key."""

    def __init__(self, secret: str) -> None:
        self._aes = AESGCM(hmac.digest(secret.encode(), b"poolco stored secrets", "sha256"))

    def seal(self, plain: bytes) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        return _VERSION + nonce + self._aes.encrypt(nonce, plain, _VERSION)

    def open(self, sealed: bytes) -> bytes:
        version, nonce, text = sealed[:1], sealed[1 : 1 + _NONCE_BYTES], sealed[1 + _NONCE_BYTES :]
        try:
            return self._aes.decrypt(nonce, text, version)
        except InvalidTag:
            raise Conflict("service_key_changed", "This was stored under another service key.") from None
