"""One comparison with an exact value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A `computed` value against an `exact` one, with the relative error allowed, `limit`."""

    name: str
    computed: float
    exact: float
    limit: float

    @property
    def error(self) -> float:
        """The relative error."""
        return abs(self.computed / self.exact - 1)

    @property
    def passed(self) -> bool:
        """Whether the error is within the limit."""
        return bool(self.error <= self.limit)
