"""Default settings against an independent solver. The limit of 0.2 % is twice the default tolerance on a load."""

import pytest
import reference

import fesed


@pytest.mark.parametrize("name", reference.CASES)
def test_ased_alone(name):
    result = fesed.predict(
        reference.specimen(name), reference.material(name), plane=reference.CASES[name]["plane"]
    )
    reference.assert_matches(
        result.per_newton, name, 2e-3, ("ased", "control_area", "peak_stress", "peak_angle")
    )
    assert result.error <= 1e-3
    # The reference is itself good to 3e-5.
    assert abs(result.load / reference.ased_load(name) - 1) <= 2 * result.error + 3e-5


@pytest.mark.parametrize("name", reference.CASES)
def test_every_criterion(name):
    case = reference.CASES[name]
    result = fesed.predict(
        reference.specimen(name), reference.material(name), plane=case["plane"], criteria=reference.ALL
    )
    reference.assert_matches(result.per_newton, name, 2e-3)
    expected = case["per_newton"]
    for method in ("point", "line", "area"):
        if f"{method}_stress" in expected:
            assert result[f"tcd-{method}"].load == pytest.approx(10 / expected[f"{method}_stress"], rel=1e-3)
    if "Jeq" in expected:
        critical = 10**2 / (2 * case["material"]["E"]) * expected["arc"]
        assert result["j"].load == pytest.approx((critical / expected["Jeq"]) ** 0.5, rel=1e-3)


@pytest.mark.parametrize("name", ["senb-r0", "senb-r0.25", "slot-b60-r1"])
def test_a_tighter_tolerance_gives_a_better_answer(name):
    loose, tight = (
        fesed.predict(reference.specimen(name), reference.material(name), tolerance=t) for t in (1e-2, 1e-5)
    )
    assert tight.error <= 1e-5 < loose.error
    assert tight.load == pytest.approx(reference.ased_load(name), rel=2e-5)
