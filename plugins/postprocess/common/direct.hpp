#pragma once

#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {

/// A measure that is one question to the result.
template <Question question, Points at = Points::values>
struct DirectMeasure : PostProcessor {
  static constexpr Points points = at;

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double x, double tolerance) const override {
    return {{result.ask(question, x, {tolerance})}};
  }
};

}  // namespace tailtrain::builtin
