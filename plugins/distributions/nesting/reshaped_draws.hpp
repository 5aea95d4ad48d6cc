#pragma once

#include <numeric>
#include <tailtrain/sdk/nested.hpp>

#include "support/sampling.hpp"

namespace tailtrain::builtin {

/// `Distribution::sample` from single draws of a nested law, a chunk at a time. `reshape` gives what one becomes, which
/// with this chance is something; the others are drawn again. False if the law cannot be drawn from.
template <class Reshape>
bool sum_reshaped_draws(const Nested& law, Random& random, std::span<const double> copies, std::span<double> out,
                        double chance, const Reshape& reshape) {
  constexpr double chunk = 4096;
  double wanted = std::accumulate(copies.begin(), copies.end(), 0.0);
  std::vector<double> draws;
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] = 0;
    for (auto left = one_at_a_time(copies[i]); left > 0; draws.pop_back()) {
      if (draws.empty()) {
        draws.resize(static_cast<std::size_t>(std::clamp(wanted / chance, 1.0, chunk)));
        if (!law.sample(random, std::vector<double>(draws.size(), 1), draws)) return false;
      }
      if (const std::optional<double> value = reshape(draws.back())) out[i] += *value, --left, --wanted;
    }
  }
  return true;
}

}  // namespace tailtrain::builtin
