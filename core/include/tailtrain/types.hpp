/// The few types that apps and plugins share.
#pragma once

#include <tailtrain/abi/base.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace tailtrain {

using Complex = std::complex<double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// The true value lies within `error` of `value`.
struct Estimate {
  double value = 0;
  double error = 0;
};

/// Met by whichever of the two bounds is the looser.
struct Accuracy {
  double relative = 0;
  double absolute = 0;

  [[nodiscard]] double allowed(double value) const { return std::max(absolute, relative * std::abs(value)); }
  [[nodiscard]] bool met_by(Estimate answer) const { return answer.error <= allowed(answer.value); }
};

enum class Question : tt_question {
  cdf = TT_CDF,                        ///< P(X <= x)
  sf = TT_SF,                          ///< P(X > x)
  pmf = TT_PMF,                        ///< P(X = x)
  pdf = TT_PDF,                        ///< the density of the part without atoms
  log_cdf = TT_LOG_CDF,                ///< log P(X <= x)
  log_sf = TT_LOG_SF,                  ///< log P(X > x)
  excess = TT_EXCESS,                  ///< E max(X - x, 0)
  deficit = TT_DEFICIT,                ///< E max(x - X, 0)
  quantile = TT_QUANTILE,              ///< the smallest v with P(X <= v) >= x
  upper_quantile = TT_UPPER_QUANTILE,  ///< the smallest v with P(X > v) <= x
};

/// One reported number. `component` is empty when it is about the whole sum.
struct Finding {
  Estimate estimate;
  std::string component = {};
};

/// A left x 2 x right tensor. Both of its unfoldings are column-major matrices over `data`.
struct Core {
  std::size_t left = 1;
  std::size_t right = 1;
  std::vector<Complex> data;

  Core(std::size_t left_rank, std::size_t right_rank) : left(left_rank), right(right_rank), data(2 * left * right) {}
  Complex& operator()(std::size_t a, std::size_t bit, std::size_t b) { return data[a + left * (bit + 2 * b)]; }
  Complex operator()(std::size_t a, std::size_t bit, std::size_t b) const { return data[a + left * (bit + 2 * b)]; }
};

/// A vector of 2^size() entries, each a product of one matrix a core. The first core holds the most
/// significant bit of the index.
using Train = std::vector<Core>;

}  // namespace tailtrain
