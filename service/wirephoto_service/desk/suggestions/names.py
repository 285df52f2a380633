"""Whether two spellings are one name. A zone has no accents, hyphens or titles, and may write Ü as UE."""

import re

from wirephoto_service.records.db.folding import folded

_SPELT_OUT = re.compile("(?<=[aou])e|(?<=a)a|(?<=[un])xx")
_TITLE = re.compile(r"\b[^\W\d_]{1,4}\.")


def name_words(name: str) -> frozenset[str]:
    """Its words in Latin letters, as plain as any source might write them."""
    plain = re.sub("['’]", "", folded(_TITLE.sub(" ", name)))
    words = re.findall(r"[^\W\d_]+", plain)
    return frozenset(_SPELT_OUT.sub("", word) for word in words if word.isascii())


def same_name(one: str, other: str) -> bool:
    """Either may have a word more, such as a middle name. Names in two scripts cannot be told apart."""
    first, second = name_words(one), name_words(other)
    joined = sorted("".join(first)) == sorted("".join(second)) and len(first) != len(second)
    return first <= second or second <= first or joined
