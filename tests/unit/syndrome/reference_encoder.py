"""A second encoder, from the words of docs/syndromes.md. It checks that page's vectors, and that
the C test has the same ones."""

import re
import sys
from itertools import accumulate
from operator import xor
from pathlib import Path

ALL = (1 << 64) - 1
STRANDS = [(0, 0, 64), (0, 0, 256), (0, 0, 512)] + [
    (3 << shift, value << shift, 1) for shift in (0, 2, 4) for value in range(4)]


def picker(state):
    def pick(bound):
        nonlocal state
        state = z = state + 0x9e3779b97f4a7c15 & ALL
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9 & ALL
        z = (z ^ z >> 27) * 0x94d049bb133111eb & ALL
        z ^= z >> 31
        return (z >> 32) * bound >> 32, z % 64
    return pick


def turn(word, shift):
    return (word << 64 | word) >> shift & ALL


def words_of(block):
    return [int.from_bytes(block[i:i + 8], "little") for i in range(0, len(block), 8)]


def bytes_of(words):
    return b"".join(word.to_bytes(8, "little") for word in words)


def probe(block):
    words = words_of(block)
    result = []
    for number in range(32):
        width = 1 << number // 2
        if number >= 2 and width > len(block) // 64:
            break
        pick = picker(len(block) << 32 | number)
        taken = min(max(width // 4, 1), 64)
        parities = 0
        for done in range(0, 64 * width, taken):
            index, shift = pick(len(words))
            parities ^= turn(words[index], shift) % (1 << taken) << done % 64
        result.append(parities)
    return bytes_of(result)


def spin(number, columns):
    mask, value, _ = STRANDS[number]
    pick = picker(columns << 32 | number)
    taps = []
    for column in range(columns):
        if column % 5 == 0 or column & mask == value:
            place, shift = pick(len(taps) + 1)
            taps.append((column, shift))
            taps[place], taps[-1] = taps[-1], taps[place]
    return taps


def stream(block):
    words = words_of(block)
    segments = -(-len(words) // 8192)
    columns = -(-len(words) // segments)
    words += [0] * (segments * columns - len(words))
    strands = [spin(number, columns) for number in range(len(STRANDS))]
    cuts = [(number, len(taps)) for number, taps in enumerate(strands)]
    for width in (4096 >> i for i in range(13)):
        if len(cuts) < columns:
            cuts += [(number, end) for end in range(width, columns, 2 * width)
                     for number, taps in enumerate(strands)
                     if width >= STRANDS[number][2] and end < len(taps)]
    sums = [[list(accumulate((turn(words[column * segments + segment], shift)
                              for column, shift in taps), xor)) for taps in strands]
            for segment in range(segments)]
    return bytes_of(sums[segment][number][end - 1]
                    for number, end in cuts[:columns] for segment in range(segments))


def fnv1a(data):
    value = 0x811c9dc5
    for byte in data:
        value = (value ^ byte) * 0x01000193 % (1 << 32)
    return value


def vector(size):
    block = bytes((i * i + 1) % 251 for i in range(size))
    made = probe(block), stream(block)
    return f"{size}, " + ", ".join(f"{len(data)}, 0x{fnv1a(data):08x}" for data in made)


def main():
    page, c_test = (Path(name).read_text() for name in sys.argv[1:])
    lines = re.findall(r"^\| (\d+) \| (\d+) \| `(\w{8})` \| (\d+) \| `(\w{8})` \|$", page, re.M)
    assert len(lines) >= 4, "the page has lost its vectors"
    for line in lines:
        expected = "{}, {}, 0x{}, {}, 0x{}".format(*line)
        actual = vector(int(line[0]))
        assert actual == expected, f"{actual} is not {expected}"
        assert expected in c_test, f"the C test lacks {expected}"


if __name__ == "__main__":
    main()
