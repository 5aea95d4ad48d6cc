/// What every combinator needs in dealing with the laws inside it.
#pragma once

#include <tailtrain/sdk/nested.hpp>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// a * b, where 0 wins over infinity and `unknown`: a term that is absent adds nothing.
inline double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// The atoms of one draw, if the law lists them.
inline std::optional<std::vector<Atom>> listed_atoms(const Nested& law) {
  std::vector<Atom> atoms;
  double copies = 1;
  if (!law.atoms(atoms, copies) || copies != 1) return {};
  return atoms;
}

inline std::vector<Amount> amounts_of(const Nested& law) {
  std::vector<Amount> amounts;
  if (!law.amounts(amounts)) amounts.clear();
  return amounts;
}

inline bool has_exact(const std::vector<Amount>& amounts) {
  return std::any_of(amounts.begin(), amounts.end(), [](const Amount& amount) { return amount.exact != 0; });
}

/// Where an atom may really be that arithmetic has put at x, give or take `slack`: there, at a short decimal, or at
/// a neighbouring number.
inline std::vector<double> likely_places(double x, double slack) {
  const double decimals = std::pow(10.0, std::clamp(std::floor(-std::log10(slack)) - 2, 0.0, 22.0));
  std::vector<double> places{x};
  for (const double y :
       {std::round(x * decimals) / decimals, std::nextafter(x, infinity), std::nextafter(x, -infinity)}) {
    if (y != x && std::abs(y - x) <= slack) places.push_back(y);
  }
  return places;
}

/// An atom mass of exactly 1 promises a discrete law, so rounding must not reach it.
inline double short_of_one(double mass) { return std::min(mass, 1 - epsilon / 2); }

/// Refuses a mean or variance that is infinite through overflow alone; a higher cumulant becomes `unknown`.
/// `finite` is how many of the cumulants exist.
inline void guard_overflow(std::array<double, 4>& cumulants, std::size_t finite, const char* parameters) {
  for (std::size_t i = 0; i < finite; ++i) {
    if (std::isfinite(cumulants[i])) continue;
    if (i < 2) {
      throw Error(Fault::bad_input, std::string("with this ") + parameters + " the " + (i == 0 ? "mean" : "variance") +
                                        " is too large for a floating-point number. Use a larger unit.");
    }
    cumulants[i] = unknown;
  }
}

/// How many of the leading cumulants are finite.
inline std::size_t finite_cumulants(const Facts& facts) {
  const auto& all = facts.cumulants;
  return std::find_if(all.begin(), all.end(), [](double k) { return !std::isfinite(k); }) - all.begin();
}

}  // namespace tailtrain::builtin
