"""Authenticator secrets are kept encrypted under SECRET_KEY, so that reading the database yields no codes."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.utils.encoding import force_bytes


def seal(secret: bytes) -> str:
    return _cipher().encrypt(secret).decode()


def unseal(sealed: str, *other_keys: str) -> bytes | None:
    """None if it was sealed under a key that is not known here."""
    try:
        return _cipher(*other_keys).decrypt(sealed)
    except InvalidToken:
        return None


def _cipher(*other_keys: str) -> MultiFernet:
    keys = (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS, *other_keys)
    derived = (HKDF(SHA256(), 32, salt=None, info=b"covertwo authenticator").derive(force_bytes(key)) for key in keys)
    return MultiFernet(Fernet(urlsafe_b64encode(key)) for key in derived)
