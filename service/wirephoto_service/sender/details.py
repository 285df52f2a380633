"""A customer's details as a request or a command line gives them."""

from collections.abc import Sequence

from wirephoto.errors import DetailError, OptionError


def parse_details(pairs: Sequence[str]) -> dict[str, str]:
    """Each is NAME=VALUE. The value may hold more equals signs."""
    details: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise OptionError("a detail is given as NAME=VALUE, such as msisdn=+254712345678")
        name = name.strip().lower()
        if details.setdefault(name, value) != value:
            raise DetailError(ascii(name)[1:-1][:60], "twice", "is given twice, with different values")
    return details
