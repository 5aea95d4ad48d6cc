#include "nesting/count.hpp"

#include "nesting/chain.hpp"
#include "support/fourier.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

bool is_whole(double x) { return x == std::floor(x); }

/// The masses of N modulo `size`, by the discrete Fourier transform of its CF.
std::vector<double> folded_masses(const Nested& law, std::size_t size) {
  std::vector<Complex> z(size / 2 + 1), cf(z.size());
  for (std::size_t j = 0; j < z.size(); ++j) z[j] = {0, 2 * pi * static_cast<double>(j) / static_cast<double>(size)};
  law.cgf(z, cf);
  for (Complex& value : cf) value = complex_exp(value);
  return folded_coefficients(cf);
}

}  // namespace

void ClaimCount::refuse(const std::string& reason) const {
  throw Error(Fault::bad_input, parameter_ + (" must be a count, a law on 0, 1, 2, ..., but " + reason) +
                                    ". Use a count such as poisson, negative-binomial or binomial.");
}

ClaimCount::ClaimCount(const Nested& law, const char* parameter)
    : parameter_(parameter), law_(law), facts_(law.facts()), steps_(amounts_of(law)) {
  if (facts_.lower < 0 && std::isfinite(facts_.lower)) refuse("this one reaches down to " + number_text(facts_.lower));
  if (facts_.atom_mass < 1 || facts_.lower < 0 || !has_laplace_transform(law_, facts_)) {
    recover_masses();
    return;
  }
  if (!is_whole(facts_.atom_origin)) refuse("this one takes the value " + number_text(facts_.atom_origin));
  std::erase_if(steps_, [](const Amount& step) { return step.exact == 0; });
  for (const Amount& step : steps_) {
    if (!is_whole(step.size)) refuse("two of this one's values differ by " + number_text(step.size));
  }
}

void ClaimCount::recover_masses() {
  // Each value of the CGF costs as much as the size. A mass under `rounding` cannot be told from 0.
  constexpr std::size_t most_values = 16384;
  constexpr double rounding = 2e-15;
  if (std::abs(law_.cf(2 * pi) - 1.0) > 1e-9) refuse("this one takes values that are not whole");
  for (std::size_t size = 64; size <= most_values; size *= 2) {
    std::vector<double> masses = folded_masses(law_, size);
    while (masses.size() > 1 && std::abs(masses.back()) < rounding) masses.pop_back();
    if (masses.size() > size / 2) continue;
    // Folding leaves the CF as it was only at the points sampled; one point between them exposes it.
    constexpr double between = 0.0618;
    Complex cf = 0;
    for (std::size_t n = 0; n < masses.size(); ++n) cf += masses[n] * cis(between * static_cast<double>(n));
    const double slow = between / static_cast<double>(size);
    Complex slow_cf = 0;
    for (std::size_t n = 0; n < masses.size(); ++n) slow_cf += masses[n] * cis(slow * static_cast<double>(n));
    if (std::abs(cf - law_.cf(between)) + std::abs(slow_cf - law_.cf(slow)) > 1e-9) continue;

    const auto top = static_cast<double>(masses.size() - 1);
    survival_.assign(masses.size(), 0);
    for (std::size_t n = masses.size() - 1; n > 0; --n) survival_[n - 1] = survival_[n] + masses[n];
    const auto mode = std::max_element(masses.begin(), masses.end());
    facts_.atom_origin = static_cast<double>(mode - masses.begin());
    steps_ = {{1, *mode * (mode + 1 == masses.end() ? 0 : mode[1])}};
    facts_.lower = facts_.strip_upper = 0;
    facts_.strip_lower = -infinity;
    facts_.atom_mass = 1;
    facts_.bias += rounding * (top + 1);
    facts_.cost = 50 + 3 * top;
    return;
  }
  refuse("this one takes negative values, or gives only its CF and reaches past " + number_text(most_values / 2.0));
}

void ClaimCount::apply(std::span<Complex> k) const {
  // Low enough to leave nothing but P(N = 0), and high enough for its product with any count to be finite.
  constexpr double lowest = -1e250;
  std::vector<Complex> inside(k.begin(), k.end());
  for (Complex& one : inside) {
    if (one.real() < lowest) one = lowest;
    // Rounding can lift the logarithm of a modulus above 0.
    if (one.real() > 0 && facts_.strip_upper == 0) one.real(0);
  }
  if (survival_.empty()) return law_.cgf(inside, k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    // E s^N - 1 = (s - 1) sum P(N > n) s^n
    const Complex s = complex_exp(inside[i]);
    Complex sum = 0;
    for (std::size_t n = survival_.size(); n-- > 0;) sum = sum * s + survival_[n];
    k[i] = complex_log1p(complex_expm1(inside[i]) * sum);
  }
}

double ClaimCount::cgf(double k) const {
  Complex value = k;
  apply({&value, 1});
  return value.real();
}

}  // namespace tailtrain::builtin
