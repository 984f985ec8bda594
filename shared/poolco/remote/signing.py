"""The signature on a call: `t=SECONDS,v1=HEX`, the HMAC-SHA256 of the seconds, a dot, and the body."""

import hmac
import re
import time

HEADER = "Poolco-Signature"
TOLERANCE_SECONDS = 300
"""An older signature is refused, so that a recorded call cannot be played again for long."""


def sign(secret: str, body: bytes, seconds: int | None = None) -> str:
    seconds = int(time.time()) if seconds is None else seconds
    digest = hmac.digest(secret.encode(), b"%d.%b" % (seconds, body), "sha256")
    return f"t={seconds},v1={digest.hex()}"


def is_signed(secret: str, body: bytes, signature: str) -> bool:
    found = re.fullmatch(r"t=([0-9]{1,12}),v1=[0-9a-f]{64}", signature)
    if found is None or abs(time.time() - int(found[1])) > TOLERANCE_SECONDS:
        return False
    return hmac.compare_digest(signature, sign(secret, body, int(found[1])))
