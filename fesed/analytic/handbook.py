"""Stress intensity factors of the catalogue's specimens, with a crack as deep as the notch."""

import math

from fesed.errors import InputError
from fesed.specimens.base import EdgeNotched, Specimen
from fesed.specimens.catalogue import CT, DENT, SENB, SENT, Slot


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise InputError(f'the closed-form route does not cover {what}; use route = "fe"')


def _beam(beam: SENB) -> float:
    a, span, inner = beam.depth / beam.width, beam._span / beam.width, (beam.inner_span or 0) / beam.width
    _require(not 0 < inner < 2, f"inner_span = {beam.inner_span or 0:g}, under two widths")
    _require(span >= 2.5, f"span = {beam._span:g}, under 2.5 widths")
    if not inner and abs(span - 4) <= 0.04:  # Srawley (1976), as in ASTM E399
        shape = (1.99 - a * (1 - a) * (2.15 - 3.93 * a + 2.7 * a**2)) / (1 + 2 * a)
    else:  # Guinea, Pastor, Planas and Elices (1998), between pure bending and a span of four widths
        pure, four = 1.99 + 0.83 * a - 0.31 * a**2 + 0.14 * a**3, 1.9 + 0.41 * a + 0.51 * a**2 - 0.17 * a**3
        shape = (pure + (0 if inner else 4 / span) * (four - pure)) / (1 + 3 * a)
    return 1.5 * (span - inner) * math.sqrt(a) * shape / (1 - a) ** 1.5


def _compact(specimen: CT) -> float:
    a = specimen.depth / specimen.width  # Srawley (1976), as in ASTM E399
    _require(a >= 0.2, f"depth = {specimen.depth:g}, under 0.2 of a CT's width")
    return (2 + a) * (0.886 + 4.64 * a - 13.32 * a**2 + 14.72 * a**3 - 5.6 * a**4) / (1 - a) ** 1.5


def _plate(plate: SENT | DENT | Slot) -> float:
    """Tada, Paris and Irwin (2000), for a long plate."""
    _require(plate._length >= 3 * plate.width, f"length = {plate._length:g}, under three widths")
    if isinstance(plate, Slot):
        _require(plate.inclination == 0, f"mixed mode (inclination = {plate.inclination:g})")
        a = plate.slot_length / plate.width
        return math.sqrt(math.pi * a / 2 / math.cos(math.pi * a / 2)) * (1 - 0.025 * a**2 + 0.06 * a**4)
    a = plate.depth / plate.width
    if isinstance(plate, DENT):
        return math.sqrt(math.tan(math.pi * a)) * (1 + 0.122 * math.cos(math.pi * a) ** 4)
    _require(plate.grips == "free", "a single edge notch in clamped grips")
    x = math.pi * a / 2
    return math.sqrt(2 * math.tan(x)) * (0.752 + 2.02 * a + 0.37 * (1 - math.sin(x)) ** 3) / math.cos(x)


def stress_intensity(specimen: Specimen) -> float:
    """KI in MPa·√mm for 1 N. Raises InputError outside a formula's range."""
    if isinstance(specimen, EdgeNotched):
        _require(specimen.angle == 0, f"V-notches (angle = {specimen.angle:g})")
    _require(isinstance(specimen, SENB | CT | SENT | DENT | Slot), f"kind = {specimen.kind!r}")
    assert isinstance(specimen, SENB | CT | SENT | DENT | Slot)
    shape = (
        _beam(specimen)
        if isinstance(specimen, SENB)
        else _compact(specimen)
        if isinstance(specimen, CT)
        else _plate(specimen)
    )
    return shape / (specimen.thickness * math.sqrt(specimen.width))
