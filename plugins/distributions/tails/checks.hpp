/// The limits of what the numerical laws compute, as refusals by name.
#pragma once

#include <tailtrain/plugin.hpp>

#include "support/checks.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// A parameter that its law computes with only on [least, most].
inline double number_within(const Arguments& arguments, const char* name, double least, double most,
                            const char* advice = "") {
  const double value = arguments.number(name);
  if (value >= least && value <= most) return value;
  throw Error(Fault::bad_input, std::string(name) + " is " + number_text(value) +
                                    ", but this law is computed only for " + name + " in [" + number_text(least) +
                                    ", " + number_text(most) + "]." + advice);
}

/// A unit of money or length whose fourth power, which the kurtosis needs, neither overflows nor underflows.
inline double unit_of(const Arguments& arguments, const char* name) {
  return number_within(arguments, name, 1e-60, 1e60, " Use another unit, or move a factor into the weight.");
}

}  // namespace tailtrain::builtin
