/// Refusals that several laws share, and the rounding error of their closed forms.
#pragma once

#include <cstdio>
#include <tailtrain/plugin.hpp>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

inline std::string shown(double value) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.12g", value);
  return text.data();
}

/// A parameter that its law computes with only on [least, most].
inline double number_within(const Arguments& arguments, const char* name, double least, double most,
                            const char* advice = "") {
  const double value = arguments.number(name);
  if (value >= least && value <= most) return value;
  throw Error(Fault::bad_input, std::string(name) + " is " + shown(value) + ", but this law is computed only for " +
                                    name + " in [" + shown(least) + ", " + shown(most) + "]." + advice);
}

/// A unit of money or length whose fourth power, which the kurtosis needs, neither overflows nor underflows.
inline double unit_of(const Arguments& arguments, const char* name) {
  return number_within(arguments, name, 1e-60, 1e60, " Use another unit, or move a factor into the weight.");
}

/// The weights of a mixture, rescaled to add up to exactly 1.
inline std::vector<double> shares_of(std::vector<double> probabilities) {
  // Admits thirds written to six digits.
  constexpr double slack = 2e-6;
  CompensatedSum total;
  for (const double p : probabilities) total.add(p);
  if (!(std::abs(total.value() - 1) <= slack)) {
    throw Error(Fault::bad_input, "probabilities add up to " + shown(total.value()) + ", but they must add up to 1.");
  }
  for (double& p : probabilities) p /= total.value();
  return probabilities;
}

}  // namespace tailtrain::builtin
