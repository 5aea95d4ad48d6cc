/// Which answers meet the tolerance, and the words for those that do not.
#pragma once

#include "base/context.hpp"

namespace tailtrain {

/// Judges the answers of one measure. However many there are, it warns once of misses and once of infinities.
class Verdict {
 public:
  explicit Verdict(double tolerance) : tolerance_(tolerance) {}

  /// Sets `within_tolerance`. `cause` is what the engine said of a shortfall while it worked on this answer.
  void judge(Answer& answer, const std::string& cause);
  void warn(Context& context) const;

 private:
  double tolerance_;
  std::size_t misses_ = 0;
  std::size_t infinities_ = 0;
  Answer first_miss_;
  Answer first_infinity_;
  std::string cause_;
};

}  // namespace tailtrain
