"""Units. Inside fesed they are mm, N, MPa and degrees; toughness alone is in MPa·√m."""

import math
import re
from functools import cache, lru_cache
from numbers import Real
from typing import Any

from fesed.errors import InputError

LENGTH, AREA, FORCE, STRESS, ANGLE, TOUGHNESS, RATIO = "mm", "mm^2", "N", "MPa", "deg", "MPa*m^0.5", ""
_KINDS = {
    LENGTH: "a length",
    AREA: "an area",
    FORCE: "a force",
    STRESS: "a stress",
    ANGLE: "an angle",
    TOUGHNESS: "a toughness",
    RATIO: "a plain number",
}
_ROOT_MM_PER_ROOT_M = math.sqrt(1000.0)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# Names with small powers, and nothing else: Pint would evaluate any arithmetic, however long it takes.
_POWER = r"(?:\^(?:-?\d(?:\.\d+)?|\(-?\d(?:[./]\d)?\)))?"
_UNIT = re.compile(rf"(?:(?:[^\W\d]+|%){_POWER}(?:\s*[*/]\s*|\s+|$))*")


def to_root_mm(toughness: float) -> float:
    """MPa·√m to MPa·√mm, the unit in which a stress intensity meets lengths in mm."""
    return toughness * _ROOT_MM_PER_ROOT_M


def to_root_m(intensity: float, exponent: float = 0.5) -> float:
    """MPa·mm^exponent to MPa·m^exponent."""
    return intensity / _ROOT_MM_PER_ROOT_M ** (2 * exponent)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _spelled_for_pint(unit: str) -> str:
    unit = unit.strip().replace("**", "^").replace("µ", "u").replace("μ", "u")
    unit = re.sub(r"(?:√|sqrt)\s*\(?([a-z]+)\)?", r" \1^0.5", unit)
    unit = re.sub(r"(?<=[a-zA-Z])([23])\b", r"^\1", unit.replace("²", "2").replace("³", "3"))
    unit = re.sub(r"[·⋅×]|(?<=[a-zA-Z])[.-](?=[a-zA-Z ])", "*", unit.replace("½", "^0.5"))
    return unit.replace("°", "deg").replace("^1/2", "^0.5").strip()


@lru_cache(maxsize=256)
def factor(unit: str, target: str) -> float:
    """What a number in `unit` is multiplied by to be in `target`, one of this module's constants."""
    spelled = _spelled_for_pint(unit)
    if spelled == target:
        return 1.0
    example = f"such as {target}" if target else "or a percentage"
    try:
        if len(spelled) > 40 or not _UNIT.fullmatch(spelled):
            raise ValueError(spelled)
        one = _registry().Quantity(1.0, spelled)
    except Exception:  # Pint's parser raises whatever its tokenizer does
        raise InputError(f"{unit!r} is not a known unit; give {_KINDS[target]} {example}") from None
    # Pint counts angles as plain numbers; their root unit, the radian, tells them apart.
    if one.to_root_units().units != _registry().Quantity(1.0, target).to_root_units().units:
        raise InputError(f"{unit!r} is not the unit of {_KINDS[target]}; give one {example}")
    return float(f"{one.to(target).magnitude:.15g}")


def number(name: str, value: object, unit: str) -> float:
    """`value` as a finite number in `unit`: a bare number already is, a string carries its own."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        value = f"{value.magnitude} {value.units:D}"
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value)):
        if match[2].startswith(","):
            raise InputError(f"{name} = {value!r} has a comma; write a decimal point and no separators")
        try:
            result = float(match[1]) * (factor(match[2], unit) if match[2] else 1.0)
        except InputError as error:
            raise InputError(f"{name} = {value!r}: {error}") from None
    elif isinstance(value, float | int | Real) and not isinstance(value, bool):
        result = math.inf if abs(value) > 1e300 else float(value)  # type: ignore[operator]
    else:
        example = f', or a string such as "2 {unit}"' if unit else ""
        raise InputError(f"{name} = {value!r} is not {_KINDS[unit]}; give a number{example}")
    if not math.isfinite(result):
        raise InputError(f"{name} = {value!r} is not finite; give a finite number")
    return result
