#pragma once

#include <string>

#include "curve/curve.hpp"
#include "outcome.hpp"

namespace tailtrain::cli {

/// The components' shares of ES at one level, or why there are none.
struct Shares {
  std::vector<Answer> answers;
  std::string why_none;
};

/// One HTML page that loads nothing and runs nothing. `period_figure` may be empty.
std::string as_html(const Outcome& outcome, const Model& model, const Curve& curve, const Shares& shares,
                    const std::string& period_figure);

}  // namespace tailtrain::cli
