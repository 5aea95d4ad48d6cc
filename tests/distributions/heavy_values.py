"""Prints heavy_values.inc: CGFs by mpmath's special functions, from |z| = 1e-18 to 1e18."""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 70
Transform = Callable[[mp.mpc], mp.mpc]


def pareto(shape: float) -> Transform:
    xi = mp.mpf(shape)
    return lambda z: mp.exp(-z / xi) * mp.expint(1 + 1 / xi, -z / xi) / xi


def beta(a: float, b: float) -> Transform:
    return lambda z: mp.hyp1f1(a, mp.mpf(a) + b, z)


def student(df: float) -> Transform:
    a = mp.mpf(df) / 2
    return lambda z: 2 * (a * abs(z) ** 2 / 2) ** (a / 2) * mp.besselk(a, mp.sqrt(2 * a) * abs(z)) / mp.gamma(a)


def weibull_half(z: mp.mpc) -> mp.mpc:
    return mp.sqrt(mp.pi / -z) / 2 * mp.exp(-1 / (4 * z)) * mp.erfc(1 / (2 * mp.sqrt(-z)))


def rayleigh(z: mp.mpc) -> mp.mpc:
    return 1 + z * mp.sqrt(mp.pi) / 2 * mp.exp(z * z / 4) * mp.erfc(-z / 2)


def weibull(k: float) -> Transform:
    """By quadrature in u = x^k, on the ray where both factors decay."""

    def transform(z: mp.mpc) -> mp.mpc:
        turn = mp.expj(mp.sign(z.imag) * min(k, 1) * mp.pi / 3)
        landmarks = sorted({0, abs(z) ** -k / 8, abs(z) ** -k, 8 * abs(z) ** -k, *range(1, 200, 4)})
        return turn * mp.quad(lambda u: mp.exp(z * (u * turn) ** (1 / mp.mpf(k)) - u * turn), landmarks)

    return transform


LEFT = [1e-18j, -1e-7 + 3e-7j, -0.01 - 1.1j, 17j, -300 + 40j, -1e5 - 1e18j]
BOTH = [*LEFT, 3 + 2j, 60 - 5j]
# On either side of where one method hands over to the next.
SEAMS = [0.002j, 0.3j, 0.9j, -0.4 + 1.2j, 1.9j, 4j, -3 + 7j, -2 - 13j, 31j, -6 + 70j, 190j]
LAWS: list[tuple[str, dict[str, float], Transform, list[complex]]] = [
    *(("generalized-pareto", {"shape": xi, "scale": 1}, pareto(xi), LEFT) for xi in (0.03, 0.5, 1.000001, 4)),
    *(("beta", {"alpha": a, "beta": b}, beta(a, b), BOTH) for a, b in ((0.6, 0.9), (30, 70.5), (0.3, 500))),
    *(("student-t", {"df": df}, student(df), [1e-18j, 3e-7j, -1.1j, 170j]) for df in (0.5, 2, 30.5)),
    *(("beta", {"alpha": a, "beta": b}, beta(a, b), [*SEAMS, 3.5 + 9j]) for a, b in ((6.92, 6.89), (0.01, 2.5))),
    ("student-t", {"df": 1.384}, student(1.384), [z for z in SEAMS if z.real == 0]),
    *(("weibull", {"shape": k}, weibull(k), SEAMS) for k in (0.7, 1.47, 5.75)),
    ("weibull", {"shape": 0.5}, weibull_half, LEFT),
    ("weibull", {"shape": 2}, rayleigh, BOTH),
]

print("// Made by heavy_values.py.")
for name, parameters, transform, points in LAWS:
    listed = ", ".join(f'{{"{key}", {value}}}' for key, value in parameters.items())
    print(f'{{spec("{name}", {{{listed}}}), {{')
    for z in points:
        k = complex(mp.log(transform(mp.mpc(z))))
        print(f"  {{{{{z.real!r}, {z.imag!r}}}, {{{k.real!r}, {k.imag!r}}}}},")
    print("}},")
