"""Match a header's words to the phrases of `vocabulary.toml`, so that none of them is dropped."""

from __future__ import annotations

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from pyomo_models.inputs.units import UNIT_WORDS, UNSAID, Measure, read_measure, words_of

Words = tuple[str, ...]
_PLURALS = ("sales", "days", "cases", "packs", "cartons")
"""These differ from their singulars: "Qty (cases)" is no "case qty"."""
_YEAR = re.compile(r"20[0-4]\d")


class Phrase(NamedTuple):
    words: Words
    names: Words
    weak: bool
    measure: Measure


class Match(NamedTuple):
    """`unknown` are the header's words that are neither the phrase's, nor a unit, nor filler."""

    phrase: Phrase
    measure: Measure
    unknown: list[str]


class Vocabulary:
    def __init__(self) -> None:
        data = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
        self._filler = frozenset(data["filler"].split())
        self._same: dict[str, str] = {
            x: word for word, others in data["same"].items() for x in others.split()
        }
        self.months = {
            x: n for n, words in enumerate(data["series"]["months"], 1) for x in words.split()
        }
        self.series_words = frozenset(data["series"]["words"].split())
        self.tiers = {part: frozenset(words.split()) for part, words in data["tiers"].items()}
        self.symbols: dict[str, list[str]] = {x: y.split() for x, y in data["symbols"].items()}
        self.unclear: dict[str, str] = data["unclear"]
        self.totals: list[str] = data["totals"]["words"].split()
        self._phrases: dict[str, list[Phrase]] = defaultdict(list)
        self._known = {*self._same, *self.tiers["words"], *self.months}
        for names, listed in data["phrases"].items():
            for entry in listed.split(","):
                text, _, unit = entry.strip().partition(":")
                words = tuple(self._same.get(word, word) for word in text.lstrip("?").split())
                measure = read_measure([unit])[0] if unit else UNSAID
                phrase = Phrase(words, tuple(names.split()), text[0] == "?", measure)
                self._phrases[self._same.get(first := words[0].lstrip("="), first)].append(phrase)
                self._known.update(word.lstrip("=") for word in words)
        self._known |= UNIT_WORDS | self._filler

    def words(self, header: str) -> Words:
        """With compounds such as `Jahresbedarf` and `LEADTIME` taken apart."""
        return tuple(part for word in words_of(header) for part in self._parts(word) or [word])

    def _parts(self, word: str) -> list[str]:
        if word in self._known or word.removesuffix("s") in self._known:
            return [word]
        for cut in range(min(len(word) - 3, 20), 2, -1) if len(word) < 40 else ():
            if word[:cut] in self._known and (rest := self._parts(word[cut:])):
                return [word[:cut], *rest]
        return []

    def plainly(self, word: str) -> str:
        """The vocabulary's own word for it, in the singular."""
        if word not in self._same and word not in _PLURALS and word[-1] == "s":
            word = word[:-1] if word[:-1] in self._known else word
        return self._same.get(word, word)

    def measure(self, words: Sequence[str]) -> tuple[Measure, list[str]]:
        """What words that are no part of the name say, and those that are not understood."""
        measure, unknown = read_measure(words)
        return measure, [x for x in unknown if x not in self._filler and not _YEAR.fullmatch(x)]

    def matches(self, words: Words) -> list[Match]:
        """Each phrase whose words are all there: the best understood and longest first."""
        plain = [self.plainly(word) for word in words]
        found = []
        for phrase in (p for word in dict.fromkeys(plain) for p in self._phrases.get(word, ())):
            rest = list(zip(plain, words, strict=True))
            for word in phrase.words:
                at = next(
                    (i for i, pair in enumerate(rest) if word in (pair[0], f"={pair[1]}")), None
                )
                if at is None:
                    break
                del rest[at]
            else:
                measure, unknown = self.measure([word for _, word in rest])
                found.append(Match(phrase, measure.over(phrase.measure), unknown))
        return sorted(found, key=lambda m: (len(m.unknown), -len(m.phrase.words), m.phrase.weak))

    def respellings(self, words: Words) -> Iterator[Words]:
        """The words, with one slip of the keyboard mended."""
        for at, word in enumerate(words):
            if len(word) > 3 and not self._parts(word):
                for known in sorted(self._known):
                    if len(known) > 3 and _one_slip(word, known):
                        yield (*words[:at], known, *words[at + 1 :])


def _one_slip(typed: str, word: str) -> bool:
    """A changed letter makes another word too often (delay, decay) to count in a short one."""
    same = next((i for i, (a, b) in enumerate(zip(typed, word, strict=False)) if a != b), None)
    if same is None:
        return abs(len(typed) - len(word)) == 1
    a, b = typed[same:], word[same:]
    swapped = a[:2] == b[1::-1] and a[2:] == b[2:]
    return swapped or a[1:] == b or a == b[1:] or (a[1:] == b[1:] and len(word) > 5)


@cache
def vocabulary() -> Vocabulary:
    return Vocabulary()


@lru_cache(maxsize=4096)
def header_words(header: str) -> Words:
    return vocabulary().words(header)
