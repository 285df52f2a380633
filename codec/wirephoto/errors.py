"""What can go wrong, each with a one-line message that names the cause.

WirephotoError
├── PictureError        the input is not a picture that can be read
│   ├── NoCardError     card mode was asked for and the picture shows none
│   └── DifferentCardsError
├── OptionError         a budget, key or other option that cannot be met
│   └── DetailError     one of a customer's details is malformed or missing
└── SmsError            the SMS do not give a picture
    ├── TooFewSmsError
    └── WrongKeyError
"""


class WirephotoError(Exception):
    """Base of every error that bad input causes."""


class PictureError(WirephotoError):
    """The input is empty, truncated, too large or not a picture."""


class NoCardError(PictureError):
    """Card mode was asked for and the picture shows no card."""


class DifferentCardsError(PictureError):
    """Shots that were given as one side show different cards."""


class OptionError(WirephotoError, ValueError):
    """An option is malformed, or asks for the impossible."""


class DetailError(OptionError):
    """One of a customer's details is malformed or missing."""

    def __init__(self, field: str, code: str, problem: str) -> None:
        super().__init__(field, code, problem)
        self.field = field
        self.code = code
        """Names the problem, for a program that words it in its own way. docs/cases.md lists the codes."""
        self.problem = problem

    def __str__(self) -> str:
        return f"the detail {self.field} {self.problem}"


class SmsError(WirephotoError):
    """The SMS do not give a picture."""


class TooFewSmsError(SmsError):
    """More SMS of the transfer are needed."""

    def __init__(self, have: int, needed: int) -> None:
        super().__init__(have, needed)
        self.have = have
        self.needed = needed

    def __str__(self) -> str:
        return f"have {self.have} of the {self.needed} SMS needed"


class WrongKeyError(SmsError):
    """The SMS are sealed with a key other than the one given."""
