"""SciPy's distributions, known by their attributes: SciPy itself is never imported."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .calls import Floats
from .table import BuiltIn


def _law(name: str, **parameters: Any) -> BuiltIn:
    return BuiltIn(name, parameters)


#: The built-in law for each of these at loc = 0, from its scale and shapes. These are exact, and take a value a row.
SCALED: dict[str, Callable[..., BuiltIn]] = {
    "expon": lambda scale: _law("exponential", mean=scale),
    "gamma": lambda scale, a: _law("gamma", shape=a, scale=scale),
    "erlang": lambda scale, a: _law("gamma", shape=a, scale=scale),
    "invgamma": lambda scale, a: _law("inverse-gamma", shape=a, scale=scale),
    "burr12": lambda scale, c, d: _law("burr", power=c, shape=d, scale=scale),
    "fisk": lambda scale, c: _law("log-logistic", shape=c, scale=scale),
    "beta": lambda scale, a, b: _law("beta", alpha=a, beta=b, upper=scale),
    "triang": lambda scale, c: _law("triangular", lower=0, mode=c * scale, upper=scale),
    "chi2": lambda scale, df: _law("gamma", shape=df / 2, scale=2 * scale),
    "lognorm": lambda scale, s: _law("lognormal", mu=np.log(scale), sigma=s),
    "pareto": lambda scale, b: _law("pareto", shape=b, scale=scale),
    "genpareto": lambda scale, c: _law("generalized-pareto", shape=c, scale=scale),
    "lomax": lambda scale, c: _law("generalized-pareto", shape=1 / c, scale=scale / c),
    "weibull_min": lambda scale, c: _law("weibull", shape=c, scale=scale),
    "invgauss": lambda scale, mu: _law("inverse-gaussian", mean=mu * scale, shape=scale),
    "levy": lambda scale: _law("levy", scale=scale),
    "t": lambda scale, df: _law("student-t", df=df, scale=scale),
    "norm": lambda scale: _law("normal", mean=0, sd=scale),
    "uniform": lambda scale: _law("uniform", lower=0, upper=scale),
    "levy_stable": lambda scale, alpha, beta: _law("stable", alpha=alpha, beta=beta, scale=scale),
}
#: Likewise at scale = 1.
STANDARD: dict[str, Callable[..., BuiltIn]] = {
    "ncx2": lambda df, nc: _law("chi-squared", df=df, noncentrality=nc),
    "bernoulli": lambda p: _law("bernoulli", p=p),
    "poisson": lambda mu: _law("poisson", mean=mu),
    "binom": lambda n, p: _law("binomial", n=n, p=p),
    "nbinom": lambda n, p: _law("negative-binomial", mean=n * (1 - p) / p, size=n),
    "geom": lambda p: _law("shift", of=_law("geometric", p=p), by=1),
    "randint": lambda low, high: _law("discrete-uniform", lower=low, upper=high - 1),
}
#: SciPy's CDF of each of these is, in a tail at least, a quadrature of the density for each point.
INTEGRATED = {"genhyperbolic", "geninvgauss", "skewnorm"}
#: Each value of these is a double integral, and a table would take minutes.
TOO_SLOW = {"studentized_range"}


def is_a(thing: object, class_name: str) -> bool:
    return any(base.__name__ == class_name and base.__module__.startswith("scipy.") for base in type(thing).__mro__)


def own_name(family: Any) -> str:
    """SciPy's name for one of its own families. A user's subclass has none, whatever it calls itself."""
    is_own = type(family).__module__.startswith("scipy.stats") and type(family).__name__.endswith("_gen")
    return str(family.name) if is_own else ""


def has_only_density(family: Any) -> bool:
    """Whether a continuous law leaves its CDF to SciPy's quadrature."""
    if is_a(family, "TruncatedDistribution"):
        return True
    if is_a(family, "Mixture"):
        return any(map(has_only_density, family.components))
    if is_a(family, "TransformedDistribution"):
        return has_only_density(getattr(family, "_dist", None))
    if is_a(family, "ContinuousDistribution"):
        overrides = getattr(family, "_overrides", lambda _: True)
        return not any(overrides(f"_{name}_formula") for name in ("cdf", "ccdf", "logcdf"))
    generic = is_a(family, "rv_continuous") and type(family)._cdf.__qualname__ == "rv_continuous._cdf"
    return generic or own_name(family) in INTEGRATED


def sums_its_masses(family: Any) -> bool:
    """Whether the CDF of a discrete law may be a sum over all values up to the point."""
    return not is_a(family, "rv_discrete") or type(family)._cdf.__qualname__ == "rv_discrete._cdf"


def arguments(frozen: Any) -> tuple[list[Floats], Floats, Floats]:
    """The shapes, loc and scale of a frozen distribution."""
    shapes = [name.strip() for name in (frozen.dist.shapes or "").split(",") if name]
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    numbers = {name: np.asarray(value, dtype=np.float64) for name, value in given.items()}
    return [numbers[name] for name in shapes], numbers["loc"], numbers["scale"]


def shifted(law: BuiltIn, loc: Floats, scale: Floats | float = 1) -> BuiltIn:
    is_same = np.size(loc) == np.size(scale) == 1 and loc == 0 and scale == 1
    return law if is_same else _law("shift", of=law, by=loc, factor=scale)


def equivalent(frozen: Any) -> BuiltIn | None:
    """The built-in law that is the same, if there is one."""
    name = own_name(frozen.dist)
    shapes, loc, scale = arguments(frozen)
    if name == "levy_stable" and frozen.parameterization == "S0":
        alpha, beta = shapes
        loc = loc - beta * scale * np.where(alpha == 1, 2 / np.pi * np.log(scale), np.tan(np.pi * alpha / 2))
    if name in SCALED and all(np.isfinite(shape).all() for shape in shapes):
        return shifted(SCALED[name](scale, *shapes), loc)
    return shifted(STANDARD[name](*shapes), loc, scale) if name in STANDARD else None
