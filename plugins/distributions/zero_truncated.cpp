#include <tailtrain/plugin.hpp>

#include "nesting/zero_modified_law.hpp"

namespace tailtrain::builtin {
namespace {

struct ZeroTruncated final : ZeroModifiedLaw {
  static constexpr About about{"zero-truncated", "A count, given that it is not 0."};
  static constexpr std::array parameters{Parameter::nested("of", "The count with its zeros: any law on 0, 1, 2, ...")};

  explicit ZeroTruncated(const Arguments& arguments) : ZeroModifiedLaw(arguments.nested("of"), 0) {}
};

}  // namespace

tt_plugin zero_truncated() { return plugin<ZeroTruncated>(); }

}  // namespace tailtrain::builtin
