"""Right and wrong answers to the exercises on domain walls."""

import math

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from voterlib import NonlinearVoter, theory

k, x, gamma = sp.symbols("k x gamma")


def by_sums(ups, downs, gamma, end=100, extrapolate=True, shift=0):
    """The closure with x and ρ taken from sums over many lengths, and E from two times."""
    lengths = np.arange(1, 701)

    def rates(_, y):
        n, change = y.reshape(2, -1), []
        for own, other in (n, n[::-1]):
            lone = other[0] / other.sum()
            flow = own[1:] - (1 - lone) * own[:-1]
            made = other[0] * np.append([0, 0], np.convolve(own, own)[:698]) / own.sum() ** 2
            deaths = made - 2 * lone * own - own * (lengths == 1)
            change.append(np.diff(flow, prepend=0, append=0) + gamma / 2 * deaths)
        return np.ravel(change)

    start = np.append(lengths == ups + shift, lengths == downs + shift) / (ups + downs)
    y = solve_ivp(rates, (0, end), start, t_eval=[0.8 * end, end], rtol=1e-6, atol=1e-11).y
    up = lengths @ y[:700]
    return np.polyfit(y.sum(axis=0), up, 1)[1] if extrapolate else up[-1]


def one_too_long(ups, downs, gamma):
    """Domains put at index k, while x starts where it should."""
    surplus = 1 / (ups + downs)
    return by_sums(ups, downs, gamma, shift=1) - surplus


ANSWERS = {
    "7.1": {"right": ["c", "(C)"], "wrong": [("A", "starts with"), ("B", "keeps its share")]},
    "7.2": {
        "right": [lambda E, L, p1: (2 * E * (1 - E) * L) ** 2 / math.pi / (2 * p1)],
        "wrong": [
            (lambda L, E, p1: (2 * E * (1 - E) * L) ** 2 / math.pi, "p1 = 1/2 only"),
            (lambda L, E, p1: (2 * E * (1 - E) * L) ** 2 / (math.pi * p1), "2 p1 t"),
        ],
    },
    "7.3": {
        "right": [(k - 1 + 2 / gamma) / (2 / gamma), lambda gamma, k: (2 + gamma * k - gamma) / 2],
        "wrong": [
            (k, "voter model"),
            (1 + gamma * (k - 1), "two walls"),
            ((1 + gamma / 2) ** (k - 1), "not the ratio"),
        ],
    },
    "7.4a": {
        "right": [sp.Rational(1, 2), 0.497],
        "wrong": [(0.1, "conserved only"), (0.18, "density of walls")],
    },
    "7.4b": {
        "right": [lambda k, x: 2 * x * (1 - x) * (x**2 + (1 - x) ** 2) ** (k - 1)],
        "wrong": [
            ((1 - x) * x ** (k - 1), "at the start"),
            (2 * x * (1 - x) * (1 - 2 * x * (1 - x)) ** k, "k - 1 gaps"),
            ((2 * x * (1 - x)) ** 2 * (1 - 2 * x * (1 - x)) ** (k - 1), "per voter"),
        ],
    },
    "7.5a": {
        "right": [lambda x: 2**0.5 * (x * (1 - x) / (1 - 2 * x + 2 * x**2)) ** 2],
        "wrong": [
            (2 * (x * (1 - x) / (1 - 2 * x + 2 * x**2)) ** 2, "rate 1"),
            (sp.sqrt(2) * x * (1 - x), "not by x"),
            ((x * (1 - x) / (1 - 2 * x + 2 * x**2)) ** 2, "square root"),
        ],
    },
    "7.5b": {
        "right": [[0.181, 0.0015]],
        "wrong": [
            ((0.0074, 0.00005), "density itself"),
            ((0.18, 0.01), "at most 0.002"),
            ((0.18, 5e-5, 3e6), "you state 3,000,000"),
        ],
    },
    "7.6": {
        "right": [by_sums],
        "wrong": [
            (
                lambda u, d, g: theory.exit_probability(
                    NonlinearVoter(g), u / (u + d), "intervals"
                ),
                "independent voters",
            ),
            (lambda u, d, g: by_sums(u, d, g, extrapolate=False), "still drifting"),
            (one_too_long, "index k - 1"),
        ],
    },
}
