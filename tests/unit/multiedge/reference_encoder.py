"""Encodes as docs/multi-edge.md says, sharing no code with the library.

The page's vectors must come out, and be those that the C test holds the library to.
"""
import functools
import re
import sys
from pathlib import Path

MASK = 2**64 - 1


class Generator:
    def __init__(self, state):
        self.state = state

    def below(self, bound):
        self.state = z = (self.state + 0x9E3779B97F4A7C15) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return ((z ^ z >> 31) >> 32) * bound >> 32


class Dealer:
    def __init__(self, generator, sizes):
        self.generator = generator
        self.checks = sum(sizes)
        self.decks = [[sum(sizes[:f]) + i for i in range(size)] for f, size in enumerate(sizes)]
        self.left = [0] * len(sizes)
        self.marked = {self.pair(i - 1, i) for i in range(1, self.checks)}

    def pair(self, a, b):
        return (min(a, b) * self.checks + max(a, b)) % 2**22

    def is_clean(self, card, hand):
        return not any(self.pair(card, held) in self.marked for held in hand)

    def deal(self, flight, hand):
        deck = self.decks[flight]
        spare = 1 if len(deck) > 4 else 0
        left = self.left[flight] if self.left[flight] > spare else len(deck)
        start = self.generator.below(left)
        places = [(start + i) % left for i in range(min(16, left))]
        fresh = [place for place in places if deck[place] not in hand]
        place = next((place for place in fresh if self.is_clean(deck[place], hand)), fresh[0])
        card = deck[place]
        deck[place], deck[left - 1] = deck[left - 1], card
        self.left[flight] = left - 1
        self.marked.update(self.pair(card, held) for held in hand)
        hand.append(card)


@functools.cache
def encode(numbers):
    k, _, seed = numbers[:3]
    classes = [numbers[at:at + 5] for at in range(3, len(numbers), 5)]
    sizes = [checks for _, checks, *_ in classes]
    dealer = Dealer(Generator(16 * 2**56 + k * 2**32 + seed), sizes)
    data = Generator(k)
    symbols = []
    sums = [0] * dealer.checks
    for c, (count, _, degree, heavy, reach) in enumerate(classes):
        for i in range(count):
            symbols.append(int.from_bytes(bytes(data.below(256) for _ in range(16)), "big"))
            hand = []
            for flight in range(c, len(classes)):
                edges = reach if flight > c else degree if i % 4 else heavy
                for _ in range(min(edges, sizes[flight])):
                    dealer.deal(flight, hand)
            for check in hand:
                sums[check] ^= symbols[-1]
    parity = 0
    for total in sums:
        parity ^= total
        symbols.append(parity)
    return symbols


def main():
    page, c_test = (Path(name).read_text() for name in sys.argv[1:])
    vectors = re.findall(r"^\| ([\d ]+) \| (\d+) \| `(\w{32})` \|$", page, re.MULTILINE)
    assert len(vectors) >= 6, "the page has lost its vectors"
    for numbers, symbol, expected in vectors:
        actual = encode(tuple(map(int, numbers.split())))[int(symbol)]
        assert f"{actual:032x}" == expected, f"{numbers}: symbol {symbol} is {actual:032x}"
        assert f'{symbol}, "{expected}"' in c_test, f"the C test lacks {expected}"


if __name__ == "__main__":
    main()
