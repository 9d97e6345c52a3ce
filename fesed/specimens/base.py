"""What every specimen has, and what one of the catalogue hands to the solver."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from fesed.errors import InputError
from fesed.records import Record, convert, quantity
from fesed.specimens.conditions import Load, Support
from fesed.units import ANGLE, LENGTH

#: The smallest feature that is meshed, as a share of the width.
SMALLEST = 1e-6
#: The longest specimen, in widths.
LONGEST = 200


class Setup(NamedTuple):
    """A script in `geometries/` with its parameters, supports and loads."""

    script: str
    parameters: dict[str, float]
    supports: tuple[Support, ...]
    loads: tuple[Load, ...]


@dataclass(frozen=True, kw_only=True)
class Specimen(Record):
    """A plane part of some `thickness` (mm)."""

    kind: ClassVar[str]
    thickness: float = quantity(LENGTH)


@dataclass(frozen=True, kw_only=True)
class Standard(Specimen):
    """A specimen of the catalogue, with a notch of root `radius`; 0 is a real crack or sharp V."""

    width: float = quantity(LENGTH)
    radius: float = quantity(LENGTH, sign="not negative")

    def __post_init__(self) -> None:
        convert(self)
        if 0 < self.radius < SMALLEST * self.width:
            raise InputError(
                f"radius = {self.radius:g} is below {SMALLEST:g} of the width; give 0 for a crack or sharp V"
            )

    def _setup(self) -> Setup:
        raise NotImplementedError

    def _notch(self) -> tuple[complex, complex]:
        """The root of the notch that is assessed, and its bisector."""
        return 0j, 1 + 0j

    def _net_stress(self) -> float:
        """The largest nominal stress in the net section, by beam theory, for 1 N."""
        raise NotImplementedError

    def _script(self, *names: str) -> tuple[str, dict[str, float]]:
        return f"{self.kind}.geo", {name: getattr(self, name) for name in ("width", "radius", *names)}

    def _check_length(self, length: float) -> None:
        if length > LONGEST * self.width:
            raise InputError(f"length = {length:g} is over {LONGEST} widths; check its unit, or shorten it")


@dataclass(frozen=True, kw_only=True)
class EdgeNotched(Standard):
    """An edge notch: `depth` to the root and opening `angle` 2α, with flanks tangent to the root arc."""

    depth: float = quantity(LENGTH)
    angle: float = quantity(ANGLE, 0.0, "not negative")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.angle >= 180:
            raise InputError(f"angle = {self.angle:g} is no notch; give an opening angle 2α below 180")
        if self.depth < SMALLEST * self.width:
            raise InputError(
                f"depth = {self.depth:g} is below {SMALLEST:g} of the width; give a deeper notch"
            )

    def _check_depth(self, room: float, what: str) -> None:
        if self.depth > room - SMALLEST * self.width:
            raise InputError(f"depth = {self.depth:g} leaves no ligament; give less than {what}, {room:g}")

    def _half_opening(self, behind_root: float) -> float:
        """Half the notch's width at some distance behind its root."""
        half = math.radians(self.angle) / 2
        arc_depth = self.radius * (1 - math.sin(half))
        if behind_root <= arc_depth:
            return math.sqrt(behind_root * (2 * self.radius - behind_root))
        return self.radius * math.cos(half) + (behind_root - arc_depth) * math.tan(half)

    def _check_mouth(self, depth: float, room: float, what: str) -> None:
        mouth = 2 * self._half_opening(depth)
        if mouth > room - SMALLEST * self.width:
            raise InputError(
                f"the notch mouth is {mouth:.4g} wide (depth = {self.depth:g}, radius = {self.radius:g}, "
                f"angle = {self.angle:g}) and does not fit {what}, {room:.4g}; reduce the angle, radius or depth"
            )
