"""Where the dimensions of each specimen of the catalogue are drawn, in the specimen's own axes."""

import cmath
import math
from typing import NamedTuple

from fesed.specimens.base import EdgeNotched, Standard
from fesed.specimens.catalogue import CT, DENT, SENB, Slot
from fesed.specimens.kinds import to_table


class Dimension(NamedTuple):
    """The distance called `key` from `start` to `end`, drawn `offset` away from them."""

    key: str
    start: complex
    end: complex
    offset: complex


def _compact(specimen: CT, gap: float) -> list[Dimension]:
    line, top = -specimen.depth, 0.6j * specimen.width
    return [
        Dimension("depth", line - top, -top, -1j * gap),
        Dimension("width", line - top, line + specimen.width - top, -2.2j * gap),
    ]


def _slot(specimen: Slot, gap: float) -> list[Dimension]:
    axis = cmath.rect(1, math.radians(specimen.inclination))
    tip, corner = axis * specimen.slot_length / 2, complex(specimen.width, specimen._length) / 2
    return [
        Dimension("slot_length", -tip, tip, 1j * axis * (specimen.radius + 0.7 * gap)),
        Dimension(
            "width", complex(-corner.real, -0.7 * corner.imag), complex(corner.real, -0.7 * corner.imag), 0
        ),
        Dimension("length", -corner, -corner.conjugate(), -gap),
    ]


def dimensions(specimen: Standard, gap: float) -> list[Dimension]:
    """The specimen's dimension lines, which keep about `gap` from each other and from the outline."""
    if isinstance(specimen, CT):
        return _compact(specimen, gap)
    if isinstance(specimen, Slot):
        return _slot(specimen, gap)
    assert isinstance(specimen, EdgeNotched)
    table, front, back = to_table(specimen), -specimen.depth, specimen.width - specimen.depth
    end, beside = 0.5j * table["length"], 1j * (specimen._half_opening(specimen.depth) + 0.7 * gap)
    found = [
        Dimension("depth", front, 0, beside),
        Dimension("width", front - 0.7 * end, back - 0.7 * end, 0),
    ]
    if not isinstance(specimen, SENB):
        found.append(Dimension("length", front - end, front + end, -gap))
        return found + [Dimension("depth", back, back + front, beside)] * isinstance(specimen, DENT)
    support = 0.5j * table["span"]
    found.append(Dimension("span", front - support, front + support, -2.6 * gap))
    found.append(Dimension("length", front - end, front + end, -3.8 * gap))
    if specimen.inner_span:
        roller = 0.5j * specimen.inner_span
        found.append(Dimension("inner_span", back - roller, back + roller, 2.6 * gap))
    return found


def notch_note(specimen: Standard) -> str:
    """What describes the notch's root."""
    lines = [f"radius {specimen.radius:g}"]
    return "\n".join(
        lines
        + [
            f"{key} {getattr(specimen, key):g}°"
            for key in ("angle", "inclination")
            if getattr(specimen, key, 0)
        ]
    )
