"""The exceptions and the warning that smat raises."""


class SmatError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""

    __module__ = "smat"


class UnrealizableError(SmatError):
    """The input is sound, but no circuit does what was asked."""

    __module__ = "smat"


class SmatWarning(UserWarning):
    """A result stands, but its input deserves a second look."""

    __module__ = "smat"


def excerpt(text: object, length: int = 60) -> str:
    """A user's text, quoted, shortened and free of control characters, for a message."""
    text = str(text)
    return repr(text if len(text) <= length else text[: length - 1] + "…")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
