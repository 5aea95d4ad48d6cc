"""Seeded random models, each with a law from `references`. A family returns (components, reference)."""

import math

import claims
import numpy as np
import references as ref
from count_masses import mixed_poisson, with_zeros
from scipy import stats


def log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(math.log(low), math.log(high), size))


def any_unit(random):
    return float(log_uniform(random, 1e-6, 1e6))


def signs(random, size):
    return random.choice([-1, 1], size, p=[0.3, 0.7]) if random.random() < 0.4 else np.ones(size, int)


def weights(random, size):
    """In any unit, and spread over up to twelve orders of magnitude."""
    return any_unit(random) * log_uniform(random, 10.0 ** -random.choice([1, 1, 3, 12]), 1, size)


def row(distribution, **keys):
    return {"distribution": distribution} | keys


def normals(random):
    size = int(log_uniform(random, 2, 3000))
    w, mean, sd = weights(random, size) * signs(random, size), random.normal(0, 2, size), random.uniform(0.1, 3, size)
    rows = [row("normal", weight=w[i], mean=mean[i], sd=sd[i]) for i in range(size)]
    return rows, ref.Normals(math.fsum(w * mean), math.sqrt(math.fsum((w * sd) ** 2)))


def gammas(random):
    size = int(log_uniform(random, 2, 300))
    scale, shapes = any_unit(random), log_uniform(random, 0.2, 10, size)
    w = 2.0 ** random.integers(-20, 20, size)
    rows = [row("gamma", weight=w[i], shape=shapes[i], scale=scale / w[i]) for i in range(size)]
    return rows, ref.Gammas(math.fsum(shapes), scale)


def chi_squares(random):
    """Noncentral, as a Poisson mixture of central ones."""
    size, w = int(random.integers(2, 4)), any_unit(random)
    df, shift = random.integers(1, 4, size), random.uniform(0, 6, size) * random.integers(0, 2)
    rows = [row("chi-squared", weight=w, df=int(df[i]), noncentrality=shift[i]) for i in range(size)]
    terms = np.arange(300 if shift.any() else 1)
    return rows, ref.Gammas(df.sum() / 2 + terms, 2 * w, stats.poisson.pmf(terms, shift.sum() / 2))


def exponentials(random):
    size = int(random.integers(2, 8))
    w = weights(random, size) * signs(random, size)
    return [row("exponential", weight=one, mean=1) for one in w], ref.Exponentials(w)


def uniforms(random):
    size = int(random.integers(2, 6))
    w = weights(random, size) * signs(random, size)
    return [row("uniform", weight=one, lower=0, upper=1) for one in w], ref.Uniforms(w)


def levys(random):
    w = weights(random, int(log_uniform(random, 2, 100)))
    return [row("levy", weight=one, scale=1) for one in w], ref.Levys(math.fsum(np.sqrt(w)) ** 2)


def cauchys(random):
    size = int(random.integers(2, 6))
    w = weights(random, size) * signs(random, size)
    return [row("student-t", weight=one, df=1) for one in w], ref.Cauchy(math.fsum(abs(w)))


def lognormals(random):
    a = any_unit(random)
    b = a * float(log_uniform(random, 0.01, 1)) * int(random.choice([-1, 1]))
    s, t = log_uniform(random, 0.1, 2.5, 2)
    rows = [row("lognormal", weight=a, mu=0, sigma=s), row("lognormal", weight=b, mu=0, sigma=t)]
    return rows, ref.TwoLognormals(a, s, b, t)


def compound_gammas(random):
    """From rare claims to thousands, and from wide claims to narrow ones whose CF revives."""
    mean, shape, w = float(log_uniform(random, 0.02, 3000)), float(log_uniform(random, 0.5, 300)), any_unit(random)
    size = float(log_uniform(random, 2, 50)) * max(1, mean / 30)
    counts = np.arange(int(mean * 8 + 3000))
    frequency, masses = row("poisson", mean=mean), stats.poisson.pmf(counts, mean)
    if random.random() < 0.4:
        frequency = row("negative-binomial", mean=mean, size=size)
        masses = stats.nbinom.pmf(counts, size, size / (size + mean))
    held = masses > 1e-100
    law = ref.Gammas(counts[held] * shape, w, masses[held])
    law.deepest = (max(1e-40, 2 * masses[0]), 1e-30)
    return [row("compound", weight=w, frequency=frequency, severity=row("gamma", shape=shape, scale=1))], law


def derived_count(random):
    """A mixed Poisson count, or a count with another chance of 0; its masses; and the least tail that they show."""
    mean, cv = float(log_uniform(random, 0.01, 60)), float(log_uniform(random, 0.05, 0.7))
    rates = [
        row("gamma", shape=cv**-2, scale=mean * cv**2),
        row("shift", of=row("gamma", shape=cv**-2, scale=mean * cv**2), by=mean / 2),
        row("inverse-gaussian", mean=mean, shape=mean / cv**2),
        row("lognormal", mu=math.log(mean), sigma=cv / 2),
        row("uniform", lower=mean * max(0, 1 - 2 * cv), upper=2 * mean),
        row("categorical", values=[0, mean, 3 * mean], probabilities=[cv, 0.9 - cv, 0.1]),
    ]
    counts, rate = np.arange(6000), rates[random.integers(len(rates))]
    count, masses = row("mixed-poisson", mean=rate), mixed_poisson(rate, counts)
    kind = random.integers(4)
    if kind == 3:
        count, masses = row("poisson", mean=mean), stats.poisson.pmf(counts, mean)
    if kind >= 2:
        p0 = float(random.choice([0, random.random()]))
        count = row("zero-modified", of=count, p0=p0) if p0 else row("zero-truncated", of=count)
        masses = with_zeros(counts, masses, p0)[1]
    return count, masses, 1e-6 if kind < 3 and rate["distribution"] == "lognormal" else 1e-20


def derived_counts(random):
    """Alone, or as the number of gamma claims."""
    (count, masses, deepest), w = derived_count(random), any_unit(random)
    counts = np.flatnonzero(masses > 1e-100)
    if random.random() < 0.3:
        law = ref.Discrete(counts * w, masses[counts], deepest)
        law.known = 1e-11
        return [count | {"weight": w}], law
    shape = float(log_uniform(random, 0.5, 30))
    law = ref.Gammas(counts * shape, w, masses[counts])
    law.deepest = (max(1e-20, 2 * masses[0]), deepest)
    return [row("compound", weight=w, frequency=count, severity=row("gamma", shape=shape, scale=1))], law


def triangles(random):
    """Each is the sum of two uniforms."""
    size = int(random.integers(1, 4))
    w = weights(random, size + 1) * signs(random, size + 1)
    rows = [row("triangular", weight=one, lower=0, mode=1, upper=2) for one in w[1:]]
    return [*rows, row("rectangular", weight=w[0], lower=0, upper=1)], ref.Uniforms([*w, *w[1:]])


def probabilities(random, size):
    kind = random.integers(3)
    return (
        random.uniform(0, 1, size) if kind == 0 else log_uniform(random, *[(1e-3, 0.05), (0.01, 0.4)][kind - 1], size)
    )


def lattice_unit(random):
    return float(random.choice([1, 0.01, 0.45, 1000, 1 / 3, any_unit(random)]))


def book(steps, p, unit):
    rows = [row("bernoulli", weight=int(step) * unit, p=one) for step, one in zip(steps, p, strict=True)]
    first, masses = ref.lattice_masses([(int(step), [1 - one, one]) for step, one in zip(steps, p, strict=True)])
    return rows, (first + np.arange(len(masses))) * unit, masses


def lattice_books(random):
    size = int(log_uniform(random, 2, 3000))
    steps = log_uniform(random, 1, log_uniform(random, 2, 3e5 / size), size).astype(int) * signs(random, size)
    rows, values, masses = book(steps, probabilities(random, size), lattice_unit(random))
    return rows, ref.Discrete(values, masses)


def fine_books(random):
    """Too few defaults to compress, on a lattice of up to a million points."""
    size = int(log_uniform(random, 50, 400))
    steps = 1 + (random.lognormal(0, 1, size) * log_uniform(random, 2e4, 5e5) / size).astype(int)
    rows, values, masses = book(steps, log_uniform(random, 2e-3, 0.1, size), lattice_unit(random))
    return rows, ref.Discrete(values, masses)


def round_books(random):
    """Most amounts are round, or nearly so: the CF dies and then revives."""
    size, round_to = int(log_uniform(random, 100, 1000)), int(random.choice([37, 100, 250]))
    steps = round_to * random.integers(1, random.choice([2, 4, 10]), size)
    odd = random.random(size) < log_uniform(random, 0.003, 0.5)
    steps += odd * random.integers(1, random.choice([3, round_to]), size)
    rows, values, masses = book(steps, probabilities(random, size), lattice_unit(random))
    return rows, ref.Discrete(values, masses)


def real_amounts(random):
    size = int(random.integers(2, 17))
    w, p = any_unit(random) * log_uniform(random, 1e-3, 1, size) * signs(random, size), probabilities(random, size)
    rows = [row("bernoulli", weight=w[i], p=p[i]) for i in range(size)]
    return rows, ref.Discrete(*ref.all_sums([(w[i], np.array([1 - p[i], p[i]])) for i in range(size)]))


def repeated_real_amounts(random):
    size = int(random.integers(1, 4))
    w, p = any_unit(random) * log_uniform(random, 1e-2, 1, size) * signs(random, size), probabilities(random, size)
    counts = log_uniform(random, 2, [1e5, 1000, 60][size - 1], size).astype(int)
    rows = [row("bernoulli", weight=w[i], p=p[i], count=int(counts[i])) for i in range(size)]
    masses = [stats.binom.pmf(np.arange(counts[i] + 1), counts[i], p[i]) for i in range(size)]
    return rows, ref.Discrete(*ref.all_sums(zip(w, masses, strict=True)), deepest=1e-80)


def event_tables(random):
    size, unit = int(log_uniform(random, 2, 200)), lattice_unit(random)
    steps = log_uniform(random, 1, log_uniform(random, 2, 500), size).astype(int) * signs(random, size)
    rates = log_uniform(random, 0.1, 10, size) * log_uniform(random, 0.03, 100) / size
    masses = [stats.poisson.pmf(np.arange(int(30 + 6 * rate)), rate) for rate in rates]
    masses = [one[: np.flatnonzero(one > 1e-45)[-1] + 1] for one in masses]
    first, total = ref.lattice_masses(zip(map(int, steps), masses, strict=True))
    rows = [row("poisson", weight=int(steps[i]) * unit, mean=rates[i]) for i in range(size)]
    return rows, ref.Discrete((first + np.arange(len(total))) * unit, total, deepest=1e-16)


def blurred_books(random):
    """A lattice and a normal that may be far narrower than its step."""
    size, unit = int(log_uniform(random, 2, 1000)), lattice_unit(random)
    steps = random.integers(1, 200 if size % 3 == 0 else 5, size) * signs(random, size)
    rows, values, masses = book(steps, probabilities(random, size), unit)
    sd = unit * float(log_uniform(random, 0.01, 3))
    law = ref.Normals(values, sd, masses)
    law.deepest, law.known = (1e-100, 1e-100), 1e-10
    return [*rows, row("normal", mean=0, sd=sd)], law


def inverse_gammas(random):
    """At the shape 1/2 they are Levy laws."""
    w = weights(random, int(random.integers(2, 8)))
    return [row("inverse-gamma", weight=one, shape=0.5, scale=0.5) for one in w], ref.Levys(math.fsum(np.sqrt(w)) ** 2)


def disguised(random, gamma):
    """The same law, as a splice of its own parts or as a tower that undoes another."""
    cuts = np.sort(random.uniform(0.02, 0.98, 2))
    low, high = stats.gamma.ppf(cuts, gamma["shape"], scale=gamma["scale"])
    if random.random() < 0.5:
        ends = [{"upper": low}, {"lower": low, "upper": high}, {"lower": high}]
        chances = np.diff([0, *stats.gamma.cdf([low, high], gamma["shape"], scale=gamma["scale"]), 1])
        return row("mixture", of=[row("truncated", of=gamma, **one) for one in ends], probabilities=list(chances))
    net = row("tower", of=gamma, deductibles=[low], limits=[high - low], shares=[0.5], keep="net")
    return row("tower", of=net, deductibles=[0, low], limits=[math.inf, (high - low) / 2])


def reshaped_compounds(random):
    (compound,), law = compound_gammas(random)
    law.deepest = tuple(max(one, 1e-10) for one in law.deepest)
    return [compound | {"severity": disguised(random, compound["severity"])}], law


def two_claims(random):
    unit = any_unit(random)
    (one, first), (other, second) = claims.with_atoms(random, unit), claims.without_atoms(random, unit)
    return [one, other], ref.TwoClaims(first, second)


FAMILIES = [
    normals,
    gammas,
    chi_squares,
    exponentials,
    uniforms,
    levys,
    cauchys,
    lognormals,
    compound_gammas,
    lattice_books,
    fine_books,
    round_books,
    real_amounts,
    repeated_real_amounts,
    event_tables,
    blurred_books,
    derived_counts,
    triangles,
    inverse_gammas,
    reshaped_compounds,
    two_claims,
]
