/// Plain vectors to hold trains against.
#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <optional>
#include <tailtrain/tensor/algebra.hpp>

#include "plugin/stages.hpp"

namespace tailtrain::testing {

using Dense = std::vector<Complex>;

/// By the definition, and with nothing of the algebra.
inline Dense expand(const Train& train) {
  Dense rows{1};
  for (const Core& core : train) {
    const std::size_t prefixes = rows.size() / core.left;
    Dense next(2 * prefixes * core.right);
    // Raw doubles, as tests are not optimised.
    const auto* entry = reinterpret_cast<const double*>(core.data.data());
    auto* out = reinterpret_cast<double*>(next.data());
    for (std::size_t i = 0; i < 2 * prefixes * core.right; ++i) {
      const std::size_t prefix = i / core.right;
      const auto* row = reinterpret_cast<const double*>(&rows[prefix / 2 * core.left]);
      const double* column = entry + 2 * core.left * (prefix % 2 + 2 * (i % core.right));
      for (std::size_t a = 0; a < 2 * core.left; a += 2) {
        out[2 * i] += row[a] * column[a] - row[a + 1] * column[a + 1];
        out[2 * i + 1] += row[a] * column[a + 1] + row[a + 1] * column[a];
      }
    }
    rows = std::move(next);
  }
  return rows;
}

inline Dense tabulate(std::size_t bits, const std::function<Complex(std::size_t)>& entry) {
  Dense values(std::size_t{1} << bits);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = entry(k);
  return values;
}

inline double distance(const Dense& a, const Dense& b) {
  REQUIRE(a.size() == b.size());
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += std::norm(a[k] - b[k]);
  return std::sqrt(sum);
}

inline double length(const Dense& a) { return distance(a, Dense(a.size())); }

inline Complex draw(Random& random) {
  const double real = random.uniform() - 0.5;
  return {real, random.uniform() - 0.5};
}

/// Each bond's states fall off by `decay`, which gives it graded singular values.
inline Train random_train(std::size_t bits, std::size_t rank, Random& random, double decay = 1) {
  Train train;
  for (std::size_t site = 0; site < bits; ++site) {
    Core& core = train.emplace_back(site == 0 ? 1 : rank, site + 1 == bits ? 1 : rank);
    for (std::size_t i = 0; i < core.data.size(); ++i) {
      const std::size_t state = i / (2 * core.left);
      core.data[i] = draw(random) * std::pow(decay, state);
    }
  }
  return train;
}

inline const Registry& registry() {
  static const Registry loaded;
  return loaded;
}

inline std::optional<Fault> fault_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.fault();
  }
  return {};
}

}  // namespace tailtrain::testing
