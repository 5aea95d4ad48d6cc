#pragma once

#include <tailtrain/abi/base.h>

#include <stdexcept>
#include <string>

namespace tailtrain {

enum class Fault : tt_status {
  failed = TT_FAILED,
  bad_input = TT_BAD_INPUT,
  not_converged = TT_NOT_CONVERGED,
  over_limit = TT_OVER_LIMIT,
  cancelled = TT_CANCELLED,
};

/// What the library throws, and what a plugin throws to name its fault. The message says where, what
/// and the way out.
class Error : public std::runtime_error {
 public:
  Error(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}
  [[nodiscard]] Fault fault() const noexcept { return fault_; }

 private:
  Fault fault_;
};

}  // namespace tailtrain
