#pragma once

#include "base/context.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// Deals a solution's allowance out to its calls. A result that lives long keeps getting work for new questions, but
/// what was spent on answers that missed is not given again, so a hard model costs its allowance about once.
class WorkBudget {
 public:
  /// Adds what the number of rows needs.
  void allow_for(const Sum& sum);

  void begin_call(const Context& context);
  void begin_point(const Context& context);
  /// An answer at the point that was last begun has missed its tolerance.
  void note_miss(const Context& context);

 private:
  double for_rows_ = 0, wasted_ = 0, point_start_ = 0;
};

}  // namespace tailtrain
