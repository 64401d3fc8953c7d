"""Reads a name as ideas, in English, German, Dutch, French, Spanish and Italian. The words are in `words`."""

import re
import unicodedata
from functools import lru_cache
from typing import Final, NamedTuple

from fogline_models.roles.words import WORDS

_INSIDE_FROM: Final = 6
"""Letters from which a word is unlikely to be inside another by chance."""
_PIECE_FROM: Final = 3
_SHORT_PIECES: Final = ("cv", "pv")
_LINKS: Final = ("", "s", "n", "e", "en")
"""What German and Dutch put between the parts of a compound."""
_LONGEST_COMPOUND: Final = 48
_LONGEST_PHRASE: Final = 3
_SMALL_WORDS: Final = frozenset(
    {"de", "d", "du", "des", "di", "da", "del", "della", "la", "le", "of", "the", "a"}
)
_TOKEN: Final = re.compile(r"(?i:e?co[2₂]|h2o|esp32|(?<![a-z])(?:m[3³]|ft[3³]|p1)(?!\d))|[^\W\d_]+|\d+")
_CAMEL: Final = re.compile(r"(?<=[a-zß-ÿ]{2})(?=[A-Z](?!h(?![a-z])))|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_UMLAUT: Final = re.compile(r"(?<=[aou])e")
_NOTHING: Final[frozenset[str]] = frozenset()


class Word(NamedTuple):
    text: str
    """As the name writes it. The parts of a compound each have the whole of it."""
    ideas: frozenset[str]
    """Keys of `WORDS`; none for a number or an unknown word."""


@lru_cache(maxsize=8192)
def _folded(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return _UMLAUT.sub("", "".join(each for each in letters if not unicodedata.combining(each)))


def _index() -> tuple[dict[str, frozenset[str]], frozenset[str], frozenset[str]]:
    ideas: dict[str, frozenset[str]] = {}
    inside, alone = set(), set()
    for idea, words in WORDS.items():
        for written in words.replace("|", " ").split():
            word = "".join(map(_folded, written.lstrip("~=").split("_")))
            ideas[word] = ideas.get(word, _NOTHING) | {idea}
            if written[0] == "=" or (len(word) < _PIECE_FROM and word not in _SHORT_PIECES):
                alone.add(word)
            elif written[0] == "~" or len(written) >= _INSIDE_FROM:
                inside.add(word)
    return ideas, frozenset(inside), frozenset(ideas.keys() - alone)


_IDEAS, _INSIDE, _PIECES = _index()


def _whole(word: str) -> frozenset[str]:
    return _IDEAS.get(word) or (_IDEAS.get(word.removesuffix("s"), _NOTHING) if len(word) > 3 else _NOTHING)


def _pieces(text: str) -> list[str]:
    """The known words that make up all of `text`, or none."""
    for end in range(min(len(text), _INSIDE_FROM), 1, -1):
        if text[:end] in _PIECES:
            rest = text[end:]
            if rest in _LINKS:
                return [text[:end]]
            for link in _LINKS:
                if rest.startswith(link) and (others := _pieces(rest[len(link) :])):
                    return [text[:end], *others]
    return []


def _parts(text: str) -> list[str]:
    """The known words in a compound: the longest, then those on either side of it."""
    for size in range(len(text), _PIECE_FROM, -1):
        for at in range(len(text) - size + 1):
            if text[at : at + size] in _INSIDE:
                after = text[at + size :]
                return [*_parts(text[:at]), text[at : at + size], *(_parts(after) or _pieces(after[1:]))]
    return _pieces(text)


@lru_cache(maxsize=8192)
def _meanings(word: str) -> tuple[frozenset[str], ...]:
    if (whole := _whole(word)) or len(word) > _LONGEST_COMPOUND or word.isdigit():
        return (whole,)
    parts = _parts(word)
    is_compound = len(parts) > 1 or not _INSIDE.isdisjoint(parts)
    return tuple(_IDEAS[part] for part in parts) if is_compound else (_NOTHING,)


@lru_cache(maxsize=8192)
def read(text: str) -> tuple[Word, ...]:
    """The words of a name, in order.

    >>> [(word.text, *word.ideas) for word in read("Gaszähler 2")]
    [('Gaszähler', 'gas'), ('Gaszähler', 'meter'), ('2',)]
    """
    tokens = _TOKEN.findall(_CAMEL.sub(" ", unicodedata.normalize("NFC", text)))
    tokens = [token for token in tokens if _folded(token) not in _SMALL_WORDS]
    folded = [_folded(token) for token in tokens]
    words: list[Word] = []
    at = 0
    while at < len(tokens):
        size = _phrase_length(folded[at : at + _LONGEST_PHRASE])
        written = " ".join(tokens[at : at + size])
        words += [Word(written, ideas) for ideas in _meanings("".join(folded[at : at + size]))]
        at += size
    return tuple(words)


def _phrase_length(folded: list[str]) -> int:
    for size in range(len(folded), 1, -1):
        if min(map(len, folded[:size])) > 1 and _whole("".join(folded[:size])):
            return size
    return 1


@lru_cache(maxsize=8192)
def ideas_in(text: str) -> frozenset[str]:
    """The keys of `WORDS` that a name speaks of."""
    return _NOTHING.union(*(word.ideas for word in read(text)))
