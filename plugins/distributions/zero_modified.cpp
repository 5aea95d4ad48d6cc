#include <tailtrain/plugin.hpp>

#include "nesting/zero_modified_law.hpp"

namespace tailtrain::builtin {
namespace {

struct ZeroModified final : ZeroModifiedLaw {
  static constexpr About about{"zero-modified",
                               "A count with another chance of 0; its other values keep their ratios."};
  static constexpr std::array parameters{Parameter::nested("of", "The count as it was: any law on 0, 1, 2, ..."),
                                         Parameter::number("p0", "The new chance of 0.").probability()};

  explicit ZeroModified(const Arguments& arguments) : ZeroModifiedLaw(arguments.nested("of"), arguments.number("p0")) {}
};

}  // namespace

tt_plugin zero_modified() { return plugin<ZeroModified>(); }

}  // namespace tailtrain::builtin
