"""Defines the exceptions and the warning that smat raises."""


class SmatError(ValueError):
    """The input is bad. The message names the cause and, where there is one, the remedy."""

    __module__ = "smat"


class UnrealizableError(SmatError):
    """The input is sound, but no circuit does what was asked."""

    __module__ = "smat"


class SmatWarning(UserWarning):
    """A result stands, but its input deserves a second look."""

    __module__ = "smat"


def excerpt(text: object, length: int = 60) -> str:
    """Return a user's text for a message: quoted, shortened and free of control characters."""
    text = str(text)
    return repr(text if len(text) <= length else text[: length - 1] + "…")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
