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


LEFT = [1e-18j, -1e-7 + 3e-7j, -0.01 - 1.1j, 17j, -300 + 40j, -1e5 - 1e18j]
BOTH = [*LEFT, 3 + 2j, 60 - 5j]
LAWS: list[tuple[str, dict[str, float], Transform, list[complex]]] = [
    *(("generalized-pareto", {"shape": xi, "scale": 1}, pareto(xi), LEFT) for xi in (0.03, 0.5, 1.000001, 4)),
    *(("beta", {"alpha": a, "beta": b}, beta(a, b), BOTH) for a, b in ((0.6, 0.9), (30, 70.5), (0.3, 500))),
    *(("student-t", {"df": df}, student(df), [1e-18j, 3e-7j, -1.1j, 170j]) for df in (0.5, 2, 30.5)),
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
