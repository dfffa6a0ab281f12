"""The formulas of `voterlib.theory`: their limits, their shapes and their refusals."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from marks import WARNINGS_ARE_ERRORS
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from voterlib import LatticeVoter, LocalRule, NonlinearVoter, QVoter, Sznajd, theory

pytestmark = WARNINGS_ARE_ERRORS

X = np.array([0, 1e-12, 0.12, 0.3, 0.5, 0.7, 0.88, 1 - 1e-12, 1])
TIMES = np.array([0, 1e-300, 0.5, 7, 1e9, 1e308, math.inf])
GAMMAS = [0, 1e-9, 0.3, 2, 10, 1e9, math.inf]
LATTICES = [
    LatticeVoter(p)
    for p in [
        (0.5, 0, 1, 1),  # a stable asymmetric pair
        (0.1, 1, 0, 1),  # an unstable one
        (0, 0.5, 1, 1),
        (1, 1, 1, 1),
        (0.25, 0, 1, 1),  # consensus is marginal
        (0.25, 1, 0, 1),
        (0.1, 0.3, 0, 1),  # the middle is marginal
        (0.5, 0, 0.75, 1),
    ]
]
CASES = [
    *itertools.product(map(NonlinearVoter, GAMMAS), ["decoupling", "mean_field"]),
    *itertools.product([Sznajd(), Sznajd("one")], ["kirkwood", "mean_field"]),
    (QVoter(2), None),
    *[(rule, None) for rule in [*LATTICES, LatticeVoter((1e100, 0, 1e-100, 0))]],
]


@pytest.mark.parametrize(("rule", "closure"), CASES, ids=str)
def test_closures_are_bounded_symmetric_and_start_from_independent_voters(rule, closure):
    m = theory.magnetization(rule, X[:, None], TIMES, closure)
    walls = theory.wall_density(rule, X[:, None], TIMES, closure)
    assert m.shape == walls.shape == (X.size, TIMES.size)
    assert np.all(np.abs(m) <= 1) and np.all((walls >= 0) & (walls <= 0.5))
    assert_allclose(m[2:-2], -m[2:-2][::-1], atol=1e-12)
    assert np.all(m[0] == -1) and np.all(m[-1] == 1)
    assert_allclose(m[:, 0], 2 * X - 1, atol=1e-15)
    assert_allclose(walls[:, 0], 2 * X * (1 - X), atol=1e-15)
    assert_allclose(m[:, -2], theory.final_magnetization(rule, X, closure), atol=1e-7)


def test_limits_of_decoupling():
    x = np.linspace(0.05, 0.95, 19)
    for gamma in (0, 1e-9):
        assert_allclose(theory.exit_probability(NonlinearVoter(gamma), x), 0.5)
        m = theory.magnetization(NonlinearVoter(gamma), x, 3)
        assert_allclose(m, (2 * x - 1) * np.exp(-6 * x * (1 - x)), atol=1e-8)
    for gamma in (1e9, math.inf):
        limit = ((2 * x - 1) * np.exp(-2 * x * (x - 1)) + 1) / 2
        assert_allclose(theory.exit_probability(NonlinearVoter(gamma), x), limit, atol=1e-8)
    assert_allclose(theory.exit_probability(NonlinearVoter(2), x), x)


@pytest.mark.parametrize(
    ("gamma", "expected"), [(1, [0.5, 0.5, 0.5]), (2, [0.2, 0.5, 0.9]), (3, [0, 0.5, 1])]
)
def test_mean_field_exit_probability(gamma, expected):
    rule = NonlinearVoter(gamma)
    assert_allclose(theory.exit_probability(rule, [0.2, 0.5, 0.9], "mean_field"), expected)


@pytest.mark.parametrize("q", [1, 2, 3, 10])
def test_q_voter_exit_probability(q):
    assert_allclose(theory.exit_probability(QVoter(q), X), X**q / (X**q + (1 - X) ** q), atol=1e-15)


@pytest.mark.parametrize("gamma", GAMMAS)
def test_walls_annihilate_or_part_in_proportion_to_the_flip_rates(gamma):
    rule = NonlinearVoter(gamma)
    rates = theory.flip_rates(rule, [1, 1, -1, 1, 1])
    assert theory.annihilation_probability(rule) == pytest.approx(rates[2] / rates.sum(), abs=0)
    assert theory.parting_probability(rule) == pytest.approx(2 * rates[1] / rates.sum(), abs=0)


def test_flip_rates_of_a_lattice_and_of_a_lopsided_rule():
    state = np.ones((4, 5), dtype=int)
    state[0, 0] = state[1, 1] = state[0, 4] = -1
    expected = [[3, 2, 0, 1, 3], [2, 4, 1, 0, 1], [0, 1, 0, 0, 0], [1, 0, 0, 0, 1]]
    assert theory.flip_rates(LatticeVoter((1, 2, 3, 4)), state).tolist() == expected
    copy_left = LocalRule(lambda voters: voters[0] != voters[1])
    assert theory.flip_rates(copy_left, [1, 0, 0, 1, 1]).tolist() == [0, 1, 0, 1, 0]


def test_voter_wall_density_solves_the_closed_hierarchy():
    def rates(_, c):  # c[k - 1] is c_k, and distant voters stay independent
        return np.diff([1, *c, 0.16], 2)

    times = np.array([0, 0.5, 3, 20])
    c = solve_ivp(rates, (0, 20), np.full(60, 0.16), t_eval=times, rtol=1e-9, atol=1e-12).y
    assert_allclose(theory.voter_wall_density(0.3, times), (1 - c[0]) / 2, atol=1e-8)
    late = theory.voter_wall_density(0.3, [1e12, 1e308, math.inf])
    assert_allclose(late, [0.42 / math.sqrt(math.pi * 1e12), 0, 0], atol=1e-15)


@pytest.mark.parametrize("rule", [*LATTICES, NonlinearVoter(0.3), Sznajd()], ids=str)
def test_fraction_up_follows_the_drift(rule):
    starts, times = np.array([0.01, 0.1, 0.3, 0.49, 0.8]), [0.01, 1, 5, 30]

    def drift(_, x):
        return theory.drift(rule, x.clip(0, 1))

    stepped = solve_ivp(drift, (0, 30), starts, "DOP853", times, rtol=1e-11, atol=1e-13).y
    solved = theory.fraction_up(rule, starts[:, None], times, "mean_field")
    assert_allclose(solved, stepped, atol=1e-8)


@pytest.mark.parametrize("rule", [*LATTICES, NonlinearVoter(0.3), Sznajd()], ids=str)
def test_fixed_points_are_all_the_zeros_of_the_drift(rule):
    points = theory.fixed_points(rule)
    places = np.array([point.x for point in points])
    assert places[0] == 0 and places[-1] == 1 and np.all(np.diff(places) > 0)
    assert_allclose(theory.drift(rule, places), 0, atol=1e-15)
    assert_allclose(theory.fraction_up(rule, places, math.inf, "mean_field"), places)
    for left, right in itertools.pairwise(points):
        between = theory.drift(rule, np.linspace(left.x, right.x, 200)[1:-1])
        assert left.stable != right.stable
        assert np.all(between > 0 if right.stable else between < 0)
        assert left.slope == pytest.approx(theory.drift(rule, left.x + 1e-7) / 1e-7, abs=1e-5)


def test_the_papers_example_and_the_marginal_cases():
    stable = [point.x for point in theory.fixed_points(LATTICES[0]) if point.stable]
    assert_allclose(stable, [(5 - math.sqrt(5)) / 10, (5 + math.sqrt(5)) / 10])
    marginal = [[p.x for p in theory.fixed_points(rule) if p.marginal] for rule in LATTICES]
    assert marginal == [[]] * 4 + [[0, 1]] * 2 + [[0.5]] * 2


@pytest.mark.parametrize(
    "p", [(0.25, 0.5, 0.75, 1), (0.1, 0.2, 0.3, 0.4), (0.1, 0.6, 0.9, 0.4), (0, 0, 0, 0)]
)
def test_a_drift_of_zero_is_a_line_of_fixed_points(p):
    rule = LatticeVoter(p)
    [line] = theory.fixed_points(rule)
    assert line == theory.FixedLine((0, 1)) and not line.stable
    assert_allclose(theory.fraction_up(rule, X, math.inf), X, atol=1e-16)


def test_a_slight_drift_is_not_taken_for_none():
    points = theory.fixed_points(LatticeVoter((0.1, 0.2, 0.3, 0.4 + 1e-11)))
    assert [point.stable for point in points] == [True, False, True]


def test_single_numbers_give_floats():
    rule = NonlinearVoter(1)
    results = [
        theory.exit_probability(rule, Fraction(3, 10)),
        theory.exit_probability(QVoter(3), np.float32(0.5)),
        theory.exit_probability(rule, 0.3, "intervals"),
        theory.pair_correlation(Sznajd(), 1, np.int8(2)),
        theory.fraction_up(LATTICES[0], 0.1, 1),
        theory.drift(rule, 0.2),
        theory.voter_wall_density(0.5, 1),
    ]
    assert {type(result) for result in results} == {float}


RULE = NonlinearVoter(1)


@pytest.mark.parametrize(
    ("ask", "arguments", "error", "message"),
    [
        (theory.exit_probability, (RULE, 1.5), ValueError, "x must be between 0 and 1, not 1.5"),
        (theory.exit_probability, (RULE, [0.1, math.nan]), ValueError, "x must.*nan"),
        (theory.exit_probability, (RULE, "0.3"), TypeError, "x must hold numbers"),
        (theory.exit_probability, (0.3, RULE), TypeError, "rule must be a rule"),
        (theory.exit_probability, (RULE, 0.3, "meanfield"), ValueError, "'mean_field'"),
        (theory.exit_probability, (Sznajd(), 0.3, "decoupling"), ValueError, "'kirkwood'"),
        (theory.exit_probability, (RULE, 0.3, "pairs"), ValueError, "'decoupling'"),
        (theory.exit_probability, (LocalRule(lambda _: 1), 0.3), ValueError, "nobody ever wins"),
        (theory.magnetization, (RULE, 0.3, -1), ValueError, "t must be at least 0"),
        (theory.magnetization, (RULE, [0.1, 0.2], [1, 2, 3]), ValueError, "do not broadcast"),
        (theory.magnetization, (RULE, np.ones((10**4, 1)), range(10**4)), ValueError, "at most"),
        (theory.magnetization, (QVoter(3), 0.3, 1), ValueError, "t must be inf"),
        (theory.annihilation_probability, (Sznajd(),), TypeError, "NonlinearVoter"),
        (theory.fixed_points, (QVoter,), TypeError, "not the class"),
        (theory.drift, (RULE, -0.1), ValueError, "x must be between"),
        (theory.flip_rates, (Sznajd(), [1, -1, 1]), ValueError, "at least 4"),
        (theory.flip_rates, (RULE, np.ones((3, 3))), ValueError, "one row"),
        (theory.flip_rates, (LATTICES[0], [1, -1, 1]), ValueError, "lattice"),
    ],
)
def test_bad_input_is_refused(ask, arguments, error, message):
    with pytest.raises(error, match=message):
        ask(*arguments)
