"""What can go wrong: exceptions, and the warnings that travel with a result."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


class FesedError(Exception):
    """Base of every exception that fesed raises on purpose."""


class InputError(FesedError, ValueError):
    """Bad input. The message names the key or row, the value and the remedy."""


class SolveError(FesedError, RuntimeError):
    """Valid input that could not be computed. In a study it fails one row, not the others."""


class SetupError(FesedError, RuntimeError):
    """The machine lacks something. The message gives the command that installs it."""


@dataclass(frozen=True, slots=True)
class Notice:
    """A warning about a result: a `code` that never changes, and a short `message` for people."""

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, then all of them."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    near = get_close_matches(str(word).casefold(), folded, n=1)
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    if near:
        return f"Did you mean {folded[near[0]]!r}? Choose from: {listed}."
    return f"Choose from: {listed}." if names else "There are none to choose from."


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where` (a file, table or row) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
