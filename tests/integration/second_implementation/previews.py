"""A preview's stream."""

import hashlib
import struct

from .signing import Signer, statement
from .wire import blake2b


def stream(size: tuple[int, int], layers: list[tuple[bytes, float]], transfer: bytes = b"",
           signer: Signer | None = None) -> bytes:
    """Each layer comes with the PSNR up to it."""
    records, link = [], bytes(16) if signer else b""
    for layer, db in reversed(layers):
        label = len(layer).to_bytes(3, "little") + struct.pack("<H", round(100 * db))
        records.insert(0, label + link + layer)
        link = link and hashlib.blake2b(records[0], digest_size=16).digest()
    head = struct.pack("<BHH", 1, *size)
    signature = b""
    if signer:
        signature = signer.sign(statement("preview", transfer, blake2b(head + records[0])))
    return signature + head + b"".join(records)
