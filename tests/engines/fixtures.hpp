#pragma once

#include <doctest/doctest.h>
#include <tbb/global_control.h>

#include "engine/exact/exact.hpp"
#include "engine/monte_carlo/monte_carlo.hpp"
#include "model/bind.hpp"
#include "solve/solve.hpp"

namespace tailtrain::test {

using Numbers = std::vector<double>;

/// One row for each weight.
inline Components rows(const std::string& name, const std::map<std::string, Numbers>& parameters, Numbers weights = {1},
                       Numbers counts = {}) {
  Components table{{name}, weights.size(), std::move(weights), std::move(counts)};
  for (const auto& [key, numbers] : parameters) table.distribution.parameters[key].numbers = numbers;
  return table;
}

inline Numbers uniforms(Random& random, std::size_t size, double lower, double upper) {
  Numbers numbers(size);
  for (double& x : numbers) x = lower + (upper - lower) * random.uniform();
  return numbers;
}

/// A model bound to the built-in plugins.
struct Bound {
  explicit Bound(std::vector<Components> tables, Options options = {})
      : model{std::move(tables)},
        context(std::move(options), registry()),
        sum(bind_model(model, solve_nested, context)),
        outline(outline_of(sum)) {}

  static const Registry& registry() {
    static const Registry loaded;
    return loaded;
  }
  std::unique_ptr<Law> exact() { return make_exact_law(sum, outline, context, "as asked"); }
  std::unique_ptr<Law> monte_carlo() {
    return make_monte_carlo_law(independent_sampler(sum, context), outline, context);
  }
  [[nodiscard]] double exact_price(double enough = infinity) const {
    return exact_seconds(sum, outline, context.memory(), enough);
  }

  Model model;
  Context context;
  Sum sum;
  Outline outline;
};

template <class Work>
auto on_one_thread(Work work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 1);
  return work();
}

/// The message of the error that `work` must throw.
template <class Work>
std::string refusal(Fault fault, Work work) {
  try {
    work();
  } catch (const Error& error) {
    CHECK(error.fault() == fault);
    return error.what();
  }
  FAIL("nothing was refused");
  return {};
}

}  // namespace tailtrain::test
