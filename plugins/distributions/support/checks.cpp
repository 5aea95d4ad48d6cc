#include "support/checks.hpp"

#include <charconv>

namespace tailtrain::builtin {

std::string number_text(double x) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), x).ptr};
}

double checked_scale(const char* name, double value) {
  if (value == 0 || (std::abs(value) >= 1e-75 && std::abs(value) <= 1e75)) return value;
  throw Error(Fault::bad_input, std::string(name) + " is " + number_text(value) +
                                    ", but moments fit in floating point only if it is 0 or of a size from 1e-75 to "
                                    "1e75. Use another unit.");
}

void require_finite_moments(const Facts& facts) {
  for (const double cumulant : facts.cumulants) {
    if (std::isfinite(cumulant)) continue;
    throw Error(Fault::bad_input,
                "these parameters make a moment too large for floating point. Check them, or use a larger unit.");
  }
}

}  // namespace tailtrain::builtin
