"""What is signed, and how. A check that fails raises an exception."""

import struct

from nacl.signing import SigningKey, VerifyKey

from .wire import blake2b, schema, xxh3_128

OFFER_NUMBERS = ("files total_bytes blocks code symbol_bytes block_bytes frame_bytes hole_bytes "
                 "stream one_way dscp origin sender serial previews").split()
SIGNING_BYTES, TRAILER_BYTES = 100, 20


def numbers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}Q", *values)


def statement(label: str, scope: bytes, rest: bytes) -> bytes:
    return blake2b(f"spate {label} 1\0".encode() + scope + rest)


def of_offer(transfer: bytes, group_key: bytes, offer) -> bytes:
    values = [getattr(offer, field) for field in OFFER_NUMBERS]
    return statement("offer", transfer, group_key + numbers(*values, len(offer.content))
                     + offer.content + offer.name)


def of_replies(transfer: bytes, joined, released) -> bytes:
    return statement("replies", transfer, numbers(len(joined), *joined, *released))


def of_block(transfer: bytes, offer, fingerprint: bytes) -> bytes:
    if offer.one_way and not offer.stream:
        return statement("content", offer.content, fingerprint)
    return statement("block", transfer, fingerprint)


def manifest_bytes(block: bytes) -> int:
    return int.from_bytes(block[-TRAILER_BYTES:-16], "little")


def fingerprint_of(block: bytes) -> bytes:
    return blake2b(block[:-SIGNING_BYTES - TRAILER_BYTES] + numbers(manifest_bytes(block)))


def digest(blocks: list[bytes]) -> bytes:
    return blake2b(b"".join(map(fingerprint_of, blocks)))


class Signer:
    """Its methods give a signed block, or fields for an announcement."""

    def __init__(self, seed: bytes) -> None:
        self.key = SigningKey(seed)
        self.public = bytes(self.key.verify_key)

    def sign(self, said: bytes) -> bytes:
        return self.key.sign(said).signature

    def offer(self, transfer: bytes, group_key: bytes, offer) -> dict:
        return dict(signer=self.public,
                    offer_signature=self.sign(of_offer(transfer, group_key, offer)))

    def replies(self, transfer: bytes, joined=(), released=()) -> dict:
        return dict(replies_signature=self.sign(of_replies(transfer, joined, released)))

    def digest(self, transfer: bytes, blocks: list[bytes]) -> dict:
        whole = digest(blocks)
        return dict(digest=whole, digest_signature=self.sign(statement("digest", transfer, whole)))

    def block(self, transfer: bytes, offer, block: bytes) -> bytes:
        body, length = block[:-TRAILER_BYTES], manifest_bytes(block) + SIGNING_BYTES
        fingerprint = blake2b(body + numbers(length))
        signature = self.sign(of_block(transfer, offer, fingerprint))
        body += schema.Manifest(fingerprint=fingerprint, signature=signature).SerializeToString()
        body += length.to_bytes(4, "little")
        return body + xxh3_128(body)


def check_offer(public: bytes, transfer: bytes, group_key: bytes, offer, signature: bytes) -> None:
    VerifyKey(public).verify(of_offer(transfer, group_key, offer), signature)


def check_announcement(public: bytes, transfer: bytes, announce) -> None:
    if announce.joined or announce.released:
        VerifyKey(public).verify(of_replies(transfer, announce.joined, announce.released),
                                 announce.replies_signature)
    if announce.digest:
        VerifyKey(public).verify(statement("digest", transfer, announce.digest),
                                 announce.digest_signature)


def check_block(public: bytes, transfer: bytes, offer, block: bytes) -> None:
    fields = schema.Manifest.FromString(block[-SIGNING_BYTES - TRAILER_BYTES:-TRAILER_BYTES])
    assert fields.fingerprint == fingerprint_of(block)
    VerifyKey(public).verify(of_block(transfer, offer, fields.fingerprint), fields.signature)
