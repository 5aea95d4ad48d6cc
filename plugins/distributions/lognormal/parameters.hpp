#pragma once

#include "support/checks.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// X = median exp(sigma N), from whichever pair of parameters was given.
struct LognormalShape {
  double median = 0, sigma = 0, mean = 0;

  explicit LognormalShape(const Arguments& arguments) {
    const double mu = arguments.number("mu"), log_sd = arguments.number("sigma");
    const double given_mean = arguments.number("mean"), sd = arguments.number("sd");
    const double mu_db = arguments.number("mu_db"), sigma_db = arguments.number("sigma_db");
    int given = 0;
    for (const double value : {mu, log_sd, given_mean, sd, mu_db, sigma_db}) given += std::isnan(value) ? 0 : 1;
    const auto is_the_pair = [&](double a, double b) { return given == 2 && !std::isnan(a) && !std::isnan(b); };
    if (is_the_pair(mu, log_sd)) {
      median = std::exp(mu);
      sigma = checked_scale("sigma", log_sd);
    } else if (is_the_pair(mu_db, sigma_db)) {
      median = std::pow(10, mu_db / 10);
      sigma = checked_scale("sigma_db", sigma_db) * (std::numbers::ln10 / 10);
    } else if (is_the_pair(given_mean, sd)) {
      if (given_mean == 0 && sd > 0)
        throw Error(Fault::bad_input, "mean is 0, so sd must be 0 too. Give a positive mean.");
      const double variation =
          sd == 0 ? 0 : checked_scale("sd / mean", checked_scale("sd", sd) / checked_scale("mean", given_mean));
      median = given_mean / std::hypot(1, variation);
      sigma = std::sqrt(std::log1p(square(variation)));
    } else {
      throw Error(Fault::bad_input,
                  "a lognormal is set by mu and sigma, by mean and sd, or by mu_db and sigma_db. Give one whole pair "
                  "and no more.");
    }
    if (std::isnan(given_mean) && median < 1e-75) {
      throw Error(Fault::bad_input, "its median is under 1e-75, too small for its moments. Use a smaller unit.");
    }
    if (!std::isfinite(square(median) * std::exp(2 * square(sigma)))) {
      throw Error(Fault::bad_input,
                  "its variance is too large for floating point. If these parameters are of X and not of its "
                  "logarithm, call them mean and sd.");
    }
    mean = median * std::exp(square(sigma) / 2);
  }
};

}  // namespace tailtrain::builtin
