"""Like factors are collected and ordered exactly, however close their fractions are."""

from fractions import Fraction

from hypalgebra.distributions import Factors

HALF, THIRD = Fraction(1, 2), Fraction(1, 3)
NEAR_THIRD = THIRD + Fraction(1, 10**30)  # the same double


def test_gamma_terms_come_by_slope_and_then_by_offset():
    gammas = [(THIRD, HALF, 1), (HALF, THIRD, 2), (NEAR_THIRD, THIRD, 1), (THIRD, THIRD, 1), (HALF, THIRD, 3)]
    cancelling = [(HALF, HALF, 1), (HALF, HALF, -1)]
    expected = ((THIRD, THIRD, 1), (NEAR_THIRD, THIRD, 1), (HALF, THIRD, 5), (THIRD, HALF, 1))
    assert Factors.of(gammas + cancelling).gammas == expected


def test_summands_come_by_rate():
    summands = [(HALF, 1), (NEAR_THIRD, 2), (Fraction(1), 1), (THIRD, 1), (HALF, 2), (Fraction(1), -1)]
    assert Factors.of(summands=summands).summands == ((THIRD, 1), (NEAR_THIRD, 2), (HALF, 3))


def test_a_quotient_subtracts_powers_and_shapes():
    above = Factors.of([(HALF, HALF, 3)], [(HALF, 1)], stirling=[(1, 2)])
    below = Factors.of([(HALF, HALF, 1), (THIRD, HALF, 1)], [(HALF, 1), (THIRD, 2)], stirling=[(1, 5)])
    assert above / below == Factors(((THIRD, HALF, -1), (HALF, HALF, 2)), ((THIRD, -2),), stirling=((1, -3),))
