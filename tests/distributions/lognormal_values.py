"""Prints lognormal_values.inc: log E exp(z exp(sigma N)), by mpmath's trapezoid rule at 60 digits.

For Im z >= 0, on a line within three widths of the saddle point. The even and the odd nodes must agree, which shows
that twice the step would already do.
"""

from typing import Any

import mpmath as mp

mp.mp.dps = 60


def cgf(sigma: Any, z: Any) -> Any:
    w = mp.lambertw(-z * sigma**2)
    width = sigma / mp.sqrt(abs(1 + w))
    centre = -w + 1j * min(abs(mp.arg(w)), 3 * width)
    peak = z * mp.exp(-w) - w**2 / (2 * sigma**2)
    step = min(width / 8, mp.mpf(1) / 16)
    sums = [mp.mpc(0), mp.mpc(0)]
    for direction in (1, -1):
        j = 0 if direction == 1 else -1
        while True:
            x = centre + j * step
            term = mp.exp(z * mp.exp(x) - x**2 / (2 * sigma**2) - peak)
            sums[j % 2] += term
            j += direction
            if abs(term) < mp.mpf(10) ** -50:
                break
    result = peak + mp.log(sum(sums) * step / (sigma * mp.sqrt(2 * mp.pi)))
    assert abs(sums[0] / sums[1] - 1) < 1e-20, (sigma, z)
    return result


def main() -> None:
    print("// sigma, z, log E exp(z X), printed by lognormal_values.py.")
    for sigma in (1e-5, 0.01, 0.05, 0.125, 0.2, 0.3, 0.5, 1.0, 2.0, 3.0, 5.0):
        unit = 1 / min(sigma, 1)
        for z in (
            1e-14j,
            1e-3j * unit,
            0.3j * unit,
            1j * unit,
            (-0.02 + 2.5j) * unit,
            -0.7 * unit,
            1e3j * unit,
            -1e9 + 4e8j,
        ):
            z = complex(f"{z:.3g}")
            value = cgf(mp.mpf(sigma), mp.mpc(z))
            print(f"{{{sigma}, {{{z.real}, {z.imag}}}, {{{mp.nstr(value.real, 20)}L, {mp.nstr(value.imag, 20)}L}}}},")


if __name__ == "__main__":
    main()
