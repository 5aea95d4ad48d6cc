#pragma once

#include <boost/math/policies/policy.hpp>
#include <numbers>
#include <span>
#include <tailtrain/sdk/dependence.hpp>

namespace tailtrain::builtin {

using InDoubles =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

/// For each row, P(sqrt(r) factor + sqrt(1 - r) e < scale * threshold) for a standard normal e.
void normal_chances(std::span<const Latent> rows, double factor, double scale, std::span<double> out);

}  // namespace tailtrain::builtin
