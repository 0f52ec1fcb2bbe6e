"""A second encoder, from the words of docs/ldpc.md. It checks that page's vectors, and that the C
test has the same ones."""

import re
import sys
from pathlib import Path

GRAPHS = {"short": (12, 13), "long": (32, 34)}
HIDDEN = 3
CORE = 5


def read_rows(source, name):
    table = source.split(f"{name}_rows[] = {{")[1].split("};")[0]
    return [[tuple(map(int, edge)) for edge in re.findall(r"\{(\d+), (\d+)\}", row)]
            for row in re.split(r"\{\d+, \d+, \{", table)[1:]]


def encode(source, payload):
    """Returns the codeword, and the length of its first part."""
    name = "short" if len(payload) <= 384 else "long"
    sources, mixed = GRAPHS[name]
    rows = read_rows(source, name)
    width = -(-len(payload) // sources)
    lifting = 8 * width
    padded = payload.ljust(sources * width, b"\0")
    columns = [int.from_bytes(padded[c::sources], "big") for c in range(sources)] + [0] * len(rows)

    def total(row):
        result = 0
        for column, shift in row:
            twice = columns[column] << lifting | columns[column]
            result ^= twice >> lifting - shift % lifting
        return result % (1 << lifting)

    columns[sources] = total([edge for row in rows[:CORE] for edge in row])
    for r in range(CORE - 1):
        columns[sources + r + 1] = total(rows[r])
    for r in range(CORE, len(rows)):
        columns[sources + r] = total(rows[r])

    data = [column.to_bytes(width, "big") for column in columns]
    first = bytes(data[c][j] for j in range(width) for c in range(HIDDEN, HIDDEN + mixed)
                  if c >= sources or j * sources + c < len(payload))
    return first + b"".join(data[HIDDEN + mixed:]), len(first)


def fnv1a(data):
    value = 0x811c9dc5
    for byte in data:
        value = (value ^ byte) * 0x01000193 % (1 << 32)
    return value


def vector(source, size):
    word, least = encode(source, bytes((i * i + 1) % 251 for i in range(size)))
    return f"{size}, {least}, {len(word)}, 0x{word[least:least + 4].hex()}, 0x{fnv1a(word):08x}"


def main():
    page, source, c_test = (Path(name).read_text() for name in sys.argv[1:])
    lines = re.findall(r"^\| (\d+) \| (\d+) \| (\d+) \| `(\w{8})` \| `(\w{8})` \|$", page, re.M)
    assert len(lines) >= 6, "the page has lost its vectors"
    for line in lines:
        expected = "{}, {}, {}, 0x{}, 0x{}".format(*line)
        actual = vector(source, int(line[0]))
        assert actual == expected, f"{actual} is not {expected}"
        assert expected in c_test, f"the C test lacks {expected}"


if __name__ == "__main__":
    main()
