"""The standard specimens. Lengths are in mm, and the load is the force that the test machine reads."""

import cmath
import math
from dataclasses import dataclass
from typing import ClassVar

from fesed.errors import InputError
from fesed.records import choose, quantity
from fesed.specimens.base import SMALLEST, EdgeNotched, Setup, Standard
from fesed.specimens.conditions import Load, Support
from fesed.units import ANGLE, LENGTH

_LIGAMENT, _AXIS = Support(on="ligament", fix="symmetry"), Support(on="axis", fix="symmetry")
_SPREAD = {"free": "even", "clamped": "grip"}
_ROLLER = 0.01  # of the width


@dataclass(frozen=True, kw_only=True)
class SENB(EdgeNotched):
    """A single-edge notched beam in three-point bending, or in four-point bending with `inner_span`.

    `span` is 4 widths and `length` 1.1 spans unless given. Each roller presses evenly on width/100.
    The origin is the notch root, x runs along the ligament and y along the beam.
    """

    kind: ClassVar[str] = "senb"
    span: float | None = quantity(LENGTH, None)
    length: float | None = quantity(LENGTH, None)
    inner_span: float | None = quantity(LENGTH, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_depth(self.width, "the width")
        self._check_length(self._length)
        if self._length < self._span:
            raise InputError(
                f"length = {self._length:g} is less than the span, {self._span:g}; give at least that"
            )
        if self.inner_span is not None and self.inner_span >= self._span:
            raise InputError(
                f"inner_span = {self.inner_span:g} does not fit; give less than the span, {self._span:g}"
            )
        self._check_mouth(self.depth, self._span - _ROLLER * self.width, "between the rollers")

    @property
    def _span(self) -> float:
        return self.span or 4 * self.width

    @property
    def _length(self) -> float:
        return self.length or 1.1 * self._span

    def _roller(self, x: float, y: float, force: float) -> Load:
        reach = _ROLLER * self.width / 2
        if y:  # one at the very end narrows, so that it stays centred on the beam
            reach = min(reach, y, self._length / 2 - y)
        if reach < SMALLEST * self.width:
            return Load(on=(x, y), force=(force, 0))
        return Load(on={"from": (x, max(y - reach, 0)), "to": (x, y + reach)}, force=(force, 0))

    def _setup(self) -> Setup:
        script, parameters = self._script("depth", "angle")
        loads = (
            self._roller(self.width - self.depth, (self.inner_span or 0) / 2, -0.5),
            self._roller(-self.depth, self._span / 2, 0.5),
        )
        return Setup(script, parameters | {"length": self._length}, (_LIGAMENT,), loads)

    def _net_stress(self) -> float:
        moment = (self._span - (self.inner_span or 0)) / 4
        return 6 * moment / (self.thickness * (self.width - self.depth) ** 2)


@dataclass(frozen=True, kw_only=True)
class CT(EdgeNotched):
    """The compact tension specimen of ASTM E399, loaded by a cosine pin pressure in each hole.

    `width` and `depth` count from the load line. The origin is the notch root and the pins pull along y.
    """

    kind: ClassVar[str] = "ct"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_depth(self.width, "the width")
        self._check_mouth(self.depth + self.width / 4, 1.2 * self.width, "the front face")
        # The notch is an arc, or the set of points within `radius` of a wedge: measure from the hole's centre.
        hole = complex(self.radius - self.depth, 0.275 * self.width)
        flank = -cmath.exp(-1j * math.radians(self.angle) / 2)
        along = hole * flank.conjugate()
        distance = -along.imag if along.real > 0 else abs(hole)
        if distance - self.radius < (0.125 + SMALLEST) * self.width:
            raise InputError(
                f"the notch (depth = {self.depth:g}, radius = {self.radius:g}, angle = {self.angle:g}) "
                "cuts into the pin holes; reduce the angle or radius"
            )

    def _setup(self) -> Setup:
        return Setup(
            *self._script("depth", "angle"), (_LIGAMENT,), (Load(on="pin", force=(0, 1), spread="pin"),)
        )

    def _net_stress(self) -> float:
        return 2 * (2 * self.width + self.depth) / (self.thickness * (self.width - self.depth) ** 2)


@dataclass(frozen=True, kw_only=True)
class _Plate(Standard):
    """A plate pulled along y: by an even traction, or in `grips = "clamped"` that neither turn nor slide."""

    length: float | None = quantity(LENGTH, None)
    grips: str = "free"

    def __post_init__(self) -> None:
        super().__post_init__()
        choose("grips", self.grips, _SPREAD)
        self._check_length(self._length)

    @property
    def _length(self) -> float:
        return self.length or 4 * self.width

    def _pulled(self, share: float, *names: str) -> tuple[str, dict[str, float], tuple[Load]]:
        script, parameters = self._script(*names)
        load = Load(on="end", force=(0, share), spread=_SPREAD[self.grips])
        return script, parameters | {"length": self._length}, (load,)


@dataclass(frozen=True, kw_only=True)
class SENT(_Plate, EdgeNotched):
    """A plate in tension with one edge notch. `length` is 4 widths unless given.

    `grips` is "free" (an even traction) or "clamped". The origin is the notch root and the load acts along y.
    """

    kind: ClassVar[str] = "sent"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_depth(self.width, "the width")
        self._check_mouth(self.depth, self._length, "the length")

    def _setup(self) -> Setup:
        script, parameters, loads = self._pulled(1, "depth", "angle")
        return Setup(script, parameters, (_LIGAMENT,), loads)

    def _net_stress(self) -> float:
        ligament = self.width - self.depth
        bending = 3 * self.depth / ligament if self.grips == "free" else 0  # clamps take most of the moment
        return (1 + bending) / (self.thickness * ligament)


@dataclass(frozen=True, kw_only=True)
class DENT(_Plate, EdgeNotched):
    """A plate in tension with two opposite edge notches, each of `depth`; `width` is gross.

    `length` and `grips` are those of `SENT`. The origin is the root of the left notch.
    """

    kind: ClassVar[str] = "dent"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_depth(self.width / 2, "half the width")
        self._check_mouth(self.depth, self._length, "the length")

    def _setup(self) -> Setup:
        script, parameters, loads = self._pulled(0.5, "depth", "angle")
        return Setup(script, parameters, (_LIGAMENT, _AXIS), loads)

    def _net_stress(self) -> float:
        return 1 / (self.thickness * (self.width - 2 * self.depth))


@dataclass(frozen=True, kw_only=True)
class Slot(_Plate):
    """A plate in tension with a central, round-ended slot of `slot_length` from tip to tip.

    `inclination` is the slot's angle from the cross-section. `slot_length` = 2 `radius` is a hole, `radius` = 0
    a crack. `length` and `grips` are those of `SENT`. The origin is the plate's centre.
    """

    kind: ClassVar[str] = "slot"
    slot_length: float = quantity(LENGTH)
    inclination: float = quantity(ANGLE, 0.0, "any")

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.inclination) > 90:
            raise InputError(f"inclination = {self.inclination:g} is out of range; give -90 to 90 degrees")
        if self.slot_length < max(2 * self.radius * (1 - 1e-9), 10 * SMALLEST * self.width):
            raise InputError(
                f"slot_length = {self.slot_length:g} is too short for radius = {self.radius:g}; "
                f"give at least twice the radius, which is a hole, and {10 * SMALLEST:g} of the width"
            )
        across, along = self._extent
        for extent, room, what in ((across, self.width, "width"), (along, self._length, "length")):
            if extent > room - 2 * SMALLEST * self.width:
                raise InputError(
                    f"slot_length = {self.slot_length:g} at inclination = {self.inclination:g} takes {extent:.4g} "
                    f"of the {what}, {room:g}, and does not fit; shorten the slot or enlarge the plate"
                )

    @property
    def _extent(self) -> tuple[float, float]:
        axis = cmath.rect(self.slot_length - 2 * self.radius, math.radians(self.inclination))
        return abs(axis.real) + 2 * self.radius, abs(axis.imag) + 2 * self.radius

    def _setup(self) -> Setup:
        script, parameters, loads = self._pulled(1 if self.inclination else 0.5, "slot_length", "inclination")
        if not self.inclination:
            return Setup(script, parameters, (_LIGAMENT, _AXIS), loads)
        if self.grips == "clamped":
            return Setup(script, parameters, (Support(on="base", fix="xy"),), loads)
        return Setup(script, parameters, (), (*loads, Load(on="base", force=(0, -1))))

    def _notch(self) -> tuple[complex, complex]:
        axis = cmath.exp(1j * math.radians(self.inclination))
        return axis * self.slot_length / 2, axis

    def _net_stress(self) -> float:
        return 1 / (self.thickness * (self.width - self._extent[0]))
