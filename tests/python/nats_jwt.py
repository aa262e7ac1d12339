"""An operator, an account and users for NATS's decentralised authentication."""

import base64
import binascii
import json
import os
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

# An NKey's first letter, in Base32, says what it is.
OPERATOR, ACCOUNT, USER, SEED = (ord(letter) - ord("A") for letter in "OAUS")
UNLIMITED = {"subs": -1, "data": -1, "payload": -1}


def _nkey(raw: bytes) -> str:
    checked = raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")
    return base64.b32encode(checked).decode().rstrip("=")


def _part(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class Key:
    def __init__(self, kind: int) -> None:
        secret = os.urandom(32)
        self._key = Ed25519PrivateKey.from_private_bytes(secret)
        self.seed = _nkey((SEED << 11 | kind << 6).to_bytes(2, "big") + secret)
        self.public = _nkey(bytes([kind << 3])
                            + self._key.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw))

    def vouch_for(self, subject: "Key", **claims: Any) -> str:
        header = {"typ": "JWT", "alg": "ed25519-nkey"}
        body = {"iss": self.public, "sub": subject.public, "nats": {"version": 2, **claims}}
        signed = ".".join(_part(json.dumps(each).encode()) for each in (header, body))
        return f"{signed}.{_part(self._key.sign(signed.encode()))}"


def server_settings(account: Key) -> str:
    operator, system = Key(OPERATOR), Key(ACCOUNT)
    limits = {**UNLIMITED, "conn": -1, "disk_storage": -1, "streams": -1}
    return f"""
        operator: "{operator.vouch_for(operator, type="operator")}"
        system_account: {system.public}
        resolver: MEMORY
        resolver_preload: {{
            {system.public}: "{operator.vouch_for(system, type="account")}"
            {account.public}: "{operator.vouch_for(account, type="account", limits=limits)}"
        }}"""


def credentials_file(account: Key, subjects: list[str]) -> str:
    """Of a new user who may use only `subjects`."""
    user, allowed = Key(USER), {"allow": subjects}
    token = account.vouch_for(user, type="user", pub=allowed, sub=allowed, **UNLIMITED)
    return "".join(f"-----BEGIN {name}-----\n{value}\n------END {name}------\n\n"
                   for name, value in (("NATS USER JWT", token), ("USER NKEY SEED", user.seed)))
