"""The converged solutions of an independent solver; `validation/reference.json` says how they were made."""

import json
from pathlib import Path

import pytest

import fesed

CASES = {
    c["name"]: c
    for c in json.loads((Path(__file__).parent / "validation/reference.json").read_text())["cases"]
}
KINDS = {"senb": fesed.SENB, "ct": fesed.CT, "sent": fesed.SENT, "dent": fesed.DENT, "slot": fesed.Slot}
ALL = ("ased", "j", "tcd-point", "tcd-line", "tcd-area")


def specimen(name):
    keys = dict(CASES[name]["specimen"])
    return KINDS[keys.pop("kind")](**keys)


def material(name):
    return fesed.Material(strength=10, **CASES[name]["material"])


def ased_load(name):
    """√(Wc/W̄), from the reference alone."""
    case = CASES[name]
    return (10**2 / (2 * case["material"]["E"]) / case["per_newton"]["ased"]) ** 0.5


def assert_matches(found, name, limit, keys=None):
    """`found` are quantities per newton. The angle is held to 0.25°, and J2 is measured against Jeq."""
    expected = CASES[name]["per_newton"]
    for key, value in expected.items():
        if keys is None or key in keys:
            allowed = 0.25 if key == "peak_angle" else limit * expected["Jeq" if key == "J2" else key]
            assert found[key] == pytest.approx(value, abs=allowed), key
