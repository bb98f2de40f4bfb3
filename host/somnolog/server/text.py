"""Text that comes from outside."""


def printable(text: str, longest: int = 500) -> str:
    """A stranger's text, fit for any database and any terminal."""
    return "".join(c if c.isprintable() else " " for c in text[:longest])
