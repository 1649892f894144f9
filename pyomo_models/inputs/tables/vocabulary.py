"""Match a header's words to the phrases of the parameters, so that none of them is dropped.

`Parameter.headers` is a list of phrases with commas between them, and these marks:

- `?phrase` counts only if no other column gives the parameter.
- `=word` stands for itself alone, and not for the words that mean the same.
- `phrase:days` has a unit of its own.
- Phrases after a `;` are another parameter's first. They give this one where the unit fits only
  this one, or where the table cannot give the other.

The language itself (filler, synonyms, months) is in `vocabulary.toml`.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_models.inputs.units import UNIT_WORDS, UNSAID, Measure, read_measure, words_of
from pyomo_models.models.general_parameters import PARAMETERS
from pyomo_models.parameters import Parameter
from pyomo_models.parts.limit_parameters import LIMITS

Words = tuple[str, ...]
_PLURALS = ("sales", "days", "cases", "packs", "cartons")
"""These differ from their singulars: "Qty (cases)" is no "case qty"."""
_YEAR = re.compile(r"20[0-4]\d")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Phrase(NamedTuple):
    """It gives the first of `parameters` that fits. It is `borrowed` if it is first for none."""

    words: Words
    weak: bool
    measure: Measure
    borrowed: bool
    parameters: tuple[Parameter, ...] = ()


class Match(NamedTuple):
    """`unknown` are the header's words that are neither the phrase's, nor a unit, nor filler."""

    phrase: Phrase
    measure: Measure
    unknown: list[str]


@cache
def _language() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=1024)
def _phrases_in(headers: str) -> Sequence[Phrase]:
    phrases = []
    for group, listed in enumerate(headers.split(";")):
        for entry in listed.split(","):
            text, _, unit = entry.strip().partition(":")
            is_tidy = re.fullmatch(r"\??[a-z= ]+", text)  # and so nothing need be compiled
            if words := tuple(text.lstrip("?").split()) if is_tidy else words_of(text):
                measure = read_measure(unit.split())[0] if unit else UNSAID
                phrases.append(Phrase(words, text[0] == "?", measure, borrowed=group > 0))
    return phrases


def symbols_of(parameter: Parameter) -> list[str]:
    """Its letters in the textbooks: "Order cost (K)" is not in thousands."""
    return (parameter.symbols or _language()["symbols"].get(parameter.role, "")).lower().split()


class Vocabulary:
    """The phrases of some parameters. Of two with the same phrase, the first declared gets it."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        data = _language()
        self._filler = frozenset(data["filler"].split())
        self._same = {x: str(word) for word, same in data["same"].items() for x in same.split()}
        months = enumerate(data["series"]["months"], start=1)
        self.months = {word: number for number, words in months for word in words.split()}
        self.series_words = frozenset(data["series"]["words"].split())
        self.tiers = {part: frozenset(words.split()) for part, words in data["tiers"].items()}
        self.unclear: dict[str, str] = data["unclear"]
        self.hints = {kind: frozenset(words.split()) for kind, words in data["hints"].items()}
        self.totals: list[str] = data["totals"]["words"].split()
        self.symbols = {symbol for each in parameters for symbol in symbols_of(each)}
        self._known = {*self._same, *self._same.values(), *self.tiers["words"], *self.months}
        self._known |= UNIT_WORDS | self._filler
        # The standard words are known to every model, so that all take a compound apart alike.
        declared = (each.headers for each in (*PARAMETERS, *LIMITS, *parameters))
        for headers in {*declared, *data["headers"].values()}:
            self._known.update(x.lstrip("=") for each in _phrases_in(headers) for x in each.words)
        self._phrases: dict[str, list[Phrase]] = defaultdict(list)
        own = [
            (phrase, each)
            for each in parameters
            for phrase in _phrases_in(each.headers or data["headers"].get(each.role, ""))
        ]
        for phrase, parameter in sorted(own, key=lambda pair: pair[0].borrowed):
            self._add(phrase, parameter)

    def _add(self, phrase: Phrase, parameter: Parameter) -> None:
        words = tuple(map(self.plainly, phrase.words))
        alike = self._phrases[self.plainly(words[0].lstrip("="))]
        lenders = [at for at, x in enumerate(alike) if phrase.borrowed and x.words == words]
        for at in lenders:
            alike[at] = alike[at]._replace(parameters=(*alike[at].parameters, parameter))
        if not lenders:
            alike.append(phrase._replace(words=words, parameters=(parameter,)))

    def words(self, header: str) -> Words:
        """With compounds such as `Jahresbedarf` and `LEADTIME` taken apart."""
        words = tuple(part for word in words_of(header) for part in self._parts(word) or [word])
        if header.isascii() or self._known.issuperset(words):
            return words
        spelt_out = words_of(header.translate(_UMLAUTS))
        return spelt_out if self._known.issuperset(spelt_out) else words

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
                same = [pair for pair in rest if word in (pair[0], f"={pair[1]}")]
                if not same:
                    break
                rest.remove(same[0])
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


@lru_cache(maxsize=64)
def vocabulary(*parameters: Parameter) -> Vocabulary:
    """With no parameters, it has the language and no phrases."""
    return Vocabulary(parameters)


@lru_cache(maxsize=4096)
def header_words(header: str) -> Words:
    """The words of a header, or of the start of a longer text."""
    return vocabulary().words(header[:200])


def plain_words(header: str) -> list[str]:
    """Its words, each as the vocabulary's own word for it."""
    return list(map(vocabulary().plainly, header_words(header)))


def says(text: str, *hints: str) -> bool:
    """Whether a header, a title or a cell has a word of one of these lists in `[hints]`."""
    words = {*header_words(text), *words_of(text[:200]), *plain_words(text)}
    return any(not words.isdisjoint(vocabulary().hints[hint]) for hint in hints)
