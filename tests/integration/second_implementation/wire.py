"""Datagrams and blocks."""

import ctypes
import hashlib
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from types import SimpleNamespace

from google.protobuf import descriptor_pb2, message_factory
from nacl.bindings import crypto_aead_chacha20poly1305_ietf_decrypt as decrypt
from nacl.bindings import crypto_aead_chacha20poly1305_ietf_encrypt as encrypt

ROOT = Path(__file__).parents[3]
SENDER, RECEIVER = b"\xd5\x01\x00", b"\xd5\x01\x02"
PATIENCE_SECONDS = 30


def load_schema() -> SimpleNamespace:
    with tempfile.NamedTemporaryFile() as compiled:
        subprocess.run(["protoc", f"-I{ROOT}/proto/schema", f"-o{compiled.name}", "wire.proto"],
                       check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString(compiled.read()).file
    messages = message_factory.GetMessages(files)
    return SimpleNamespace(**{name.split(".")[-1]: kind for name, kind in messages.items()})


schema = load_schema()


def blake2b(data: bytes, key: bytes = b"") -> bytes:
    return hashlib.blake2b(data, key=key, digest_size=32).digest()


class Hash128(ctypes.Structure):
    _fields_ = [("low", ctypes.c_uint64), ("high", ctypes.c_uint64)]


def xxh3_128(data: bytes) -> bytes:
    function = ctypes.CDLL("libxxhash.so.0").XXH3_128bits
    function.restype = Hash128
    value = function(data, ctypes.c_size_t(len(data)))
    return (value.high << 64 | value.low).to_bytes(16, "big")


def read_key(path: Path, kind: str = "group") -> bytes:
    marker, key, check = path.read_text().splitlines()[-1].split(":")
    assert marker == f"spate-{kind}-key-v1"
    assert check == blake2b(f"{marker}:{key}:".encode())[:4].hex()
    return bytes.fromhex(key)


def seal(key: bytes, voice: bytes, counter: int, frame) -> bytes:
    nonce = counter.to_bytes(12, "little")
    header = voice + nonce[:6]
    return header + encrypt(frame.SerializeToString(), header, nonce, blake2b(voice, key))


def unseal(key: bytes, datagram: bytes) -> tuple:
    """Returns the voice, the counter and the frame."""
    length = {SENDER: 21, RECEIVER: 33}[datagram[:3]]
    header = datagram[:length]
    voice, counter = header[:-6], header[-6:]
    frame = decrypt(datagram[length:], header, counter + bytes(6), blake2b(voice, key))
    return voice, int.from_bytes(counter, "little"), schema.Frame.FromString(frame)


def short_id(voice: bytes) -> int:
    return int.from_bytes(voice[15:23], "little")


def make_block(index: int, data: bytes, extents: list[dict], last: bool = False) -> bytes:
    manifest = schema.Manifest(block=index, extents=extents, last=last).SerializeToString()
    body = data + manifest + len(manifest).to_bytes(4, "little")
    return body + xxh3_128(body)


def read_block(block: bytes) -> tuple:
    """Returns the extents' bytes and the manifest."""
    assert xxh3_128(block[:-16]) == block[-16:]
    start = len(block) - 20 - int.from_bytes(block[-20:-16], "little")
    return block[:start], schema.Manifest.FromString(block[start:-20])


def digest(blocks) -> bytes:
    hashes = (int.from_bytes(block[-16:], "little") for block in blocks)
    return reduce(int.__xor__, hashes).to_bytes(16, "little")


def shape(offer, block_bytes: int) -> tuple[int, int]:
    """Returns a block's symbol size and its k."""
    size = min(offer.symbol_bytes, block_bytes + -block_bytes % 16)
    return size, -(-block_bytes // size)


class End:
    """A socket on loopback that seals and opens."""

    def __init__(self, key: bytes) -> None:
        self.key = key
        self.voice = b""
        self.peer = None
        self.counter = 0
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.05)
        self.address = "%s:%d" % self.socket.getsockname()

    def close(self) -> None:
        self.socket.close()

    def say(self, **kind) -> None:
        self.counter += 1
        frame = schema.Frame(**kind)
        self.socket.sendto(seal(self.key, self.voice, self.counter, frame), self.peer)

    def listen(self) -> Iterator[tuple | None]:
        """Yields what unseal returns, or None for a pause."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                datagram, self.peer = self.socket.recvfrom(1 << 16)
            except TimeoutError:
                yield None
            else:
                yield unseal(self.key, datagram)
        raise TimeoutError("the transfer did not end")
