"""The readers' words, as patterns, and codes. ``data/vocabulary/`` holds and explains them."""

import re
from collections.abc import Iterable, Mapping

from thaimort.data.files import read_toml

WORDS, CODES = read_toml("vocabulary/words"), read_toml("vocabulary/codes")


def any_of(items: Iterable[str]) -> re.Pattern[str]:
    """A pattern for any of the items, in which ``<name>`` stands for the list of that name."""

    def listed(name: re.Match[str]) -> str:
        return f"(?:{any_of(WORDS['lists'][name[1]]).pattern})"

    return re.compile(re.sub("<([a-z-]+)>", listed, "|".join(items)))


def phrase(entry: Mapping[str, list[str]]) -> re.Pattern[str]:
    """A pattern for an entry's ``words``, as whole words, and for what may stand ``anywhere``."""
    whole = [f"(?<![a-z])(?:{'|'.join(entry['words'])})(?![a-z])"] if "words" in entry else []
    return any_of([*whole, *entry.get("anywhere", ())])


LISTS = {name: any_of(items) for name, items in WORDS["lists"].items()}
