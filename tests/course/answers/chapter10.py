import sympy as sp

N, gamma, z, a, b = sp.symbols("N gamma z a b")

ANSWERS = {
    "10.1": {
        "right": [z / sp.sqrt(4 * (gamma - 2) / (N * (gamma + 2)))],
        "wrong": [
            (z * sp.sqrt(N * (gamma + 2) / (gamma - 2)), "excess over a half"),
            (z * sp.sqrt((gamma + 2) / (gamma - 2) / N), "magnetization"),
            (N / 2 + z / 2 * sp.sqrt(N * (gamma + 2) / (gamma - 2)), "whole number of up voters"),
        ],
    },
    "10.2": {
        "right": [(2 - gamma) / 4],
        "wrong": [
            (1 - gamma / 2, "early extinction"),
            (0.5, "plateau"),
            ((1 - sp.exp(2 * (gamma - 2) / (gamma + 2))) / 2, "Taylor"),
        ],
    },
    "10.3": {
        "right": [(a + b) / (a * b)],
        "wrong": [(1 / a + 2 / b, "1/√N"), (1 / b, "first stage")],
    },
    "10.4": {
        "right": [(0.679, 0.0033, 20_000)],
        "wrong": [((0.321, 0.0033), "have met"), ((0.676, 0.0001, 20_000), "you state")],
    },
    "10.5a": {"right": [800], "wrong": [(760, "hole shrinks too"), (720, "up gains")]},
    "10.5b": {
        "right": ["800.4 ± 0.55"],
        "wrong": [((0.5002, 0.0003), "1600"), ((800.4, 17), "at most")],
    },
    "10.5c": {
        "right": ["+120"],
        "wrong": [(0, "do not cancel"), (80, "not a droplet"), (160, "island shrinks")],
    },
    "10.6": {"right": [N / 2 - 0.5], "wrong": [(N / 2, "large N"), (N - 1, "rate 2")]},
}
