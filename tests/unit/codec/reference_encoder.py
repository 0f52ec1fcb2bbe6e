"""A second encoder that follows docs/protocol.md, to show that its codes are complete and right.

Usage: reference_encoder.py CODES_MD VECTORS_TXT
"""

import re
import sys
from functools import cached_property, reduce
from itertools import accumulate
from operator import xor
from pathlib import Path

SYMBOL_BYTES = 16
MASK = 2**64 - 1


class Generator:
    def __init__(self, state):
        self.state = state

    def next(self):
        self.state = z = (self.state + 0x9E3779B97F4A7C15) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return z ^ z >> 31

    def below(self, n):
        return (self.next() >> 32) * n >> 32


def multiply(a, b):
    product = 0
    while b:
        if b & 1:
            product ^= a
        a = a << 1 ^ (0x11B if a & 0x80 else 0)
        b >>= 1
    return product


PRODUCTS = [bytes(multiply(a, b) for b in range(256)) for a in range(256)]


def to_bytes(symbol):
    return symbol.to_bytes(SYMBOL_BYTES, "big")


def total(symbols):
    return reduce(xor, symbols, 0)


def scale(factor, symbol):
    return int.from_bytes(to_bytes(symbol).translate(PRODUCTS[factor]), "big")


class Block:
    """The test block of k symbols. A symbol is held as one integer."""

    def __init__(self, k):
        g = Generator(k)
        self.k = k
        self.source = [
            int.from_bytes(bytes(g.below(256) for _ in range(SYMBOL_BYTES)), "big")
            for _ in range(k)
        ]
        self.m = (2 * k - 1).bit_length()

    def generator(self, stream, index):
        return Generator(stream * 2**56 + self.k * 2**32 + index)

    def chain(self, repeats, taps, g):
        length = repeats * self.k
        entry = []
        for i in range(length):
            entry.append(i % self.k)
            j = g.below(i + 1)
            entry[i], entry[j] = entry[j], entry[i]
        sums = list(accumulate((self.source[e] for e in entry), xor, initial=0))
        return [sums[(t + 1) * length // taps] for t in range(taps)]

    @cached_property
    def ldpc_taps(self):
        return self.chain(11 if self.k <= 4096 else 9, 2**self.m, self.generator(1, 0))

    @cached_property
    def hidden_taps(self):
        return self.chain(5, self.k // 8 + 32, self.generator(2, 225604))

    @cached_property
    def dense(self):
        generators = [self.generator(3, h) for h in range(8)]
        return [total(scale(g.below(256), tap) for tap in self.hidden_taps) for g in generators]

    def parity(self, p):
        reverse = int(f"{p:0{self.m}b}"[::-1], 2)
        return self.ldpc_taps[2**self.m - 1 - reverse]

    def fountain(self, symbol_id):
        g = self.generator(4, symbol_id)
        d = min(32, 131072 // (g.below(65536) + 1))
        terms = [self.source[g.below(self.k)] for _ in range(d)]
        terms += [self.hidden_taps[g.below(len(self.hidden_taps))] for _ in range(3)]
        mask = g.below(256)
        terms += [self.dense[h] for h in range(8) if mask >> h & 1]
        return total(terms)

    def tiny(self, symbol_id):
        if symbol_id <= 255:
            factors = [PRODUCTS[symbol_id ^ i].index(1) for i in range(self.k)]
        else:
            g = self.generator(5, symbol_id)
            factors = [g.below(256) for _ in range(self.k)]
        return total(map(scale, factors, self.source))

    def symbol(self, kind, symbol_id):
        if symbol_id < self.k:
            return to_bytes(self.source[symbol_id])
        if self.k <= 64:
            return to_bytes(self.tiny(symbol_id))
        if kind == "LDPC" and symbol_id < self.k + 2**self.m:
            return to_bytes(self.parity(symbol_id - self.k))
        return to_bytes(self.fountain(symbol_id))


def fnv1a(data):
    return reduce(lambda h, byte: (h ^ byte) * 0x100000001B3 & MASK, data, 0xCBF29CE484222325)


def digest(kind, k, first_id, count):
    block = Block(k)
    symbols = b"".join(block.symbol(kind, first_id + i) for i in range(count))
    return f"{fnv1a(symbols):016x}"


def main(page, vectors):
    examples = re.findall(r"^\| (\w+) \| (\d+) \| (\d+) \| `(\w+)` \|$", page, re.MULTILINE)
    digests = re.findall(r"^(\w+) +(\d+) +(\d+) +(\d+) +(\w+)$", vectors, re.MULTILINE)
    if not examples or not digests:
        sys.exit("found no test vectors")
    wrong = [
        f"{kind} k={k} id={symbol_id}"
        for kind, k, symbol_id, expected in examples
        if Block(int(k)).symbol(kind, int(symbol_id)).hex() != expected
    ] + [
        f"{kind} k={k} ids from {first_id}"
        for kind, k, first_id, count, expected in digests
        if digest(kind, int(k), int(first_id), int(count)) != expected
    ]
    g = Generator(0)
    if f"`{g.next():016x}`, then `{g.next():016x}`" not in page:
        wrong.append("the generator")
    if wrong:
        sys.exit("these differ: " + ", ".join(wrong))
    print(f"{len(examples)} symbols and {len(digests)} digests agree")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*(Path(name).read_text(encoding="utf-8") for name in sys.argv[1:]))
