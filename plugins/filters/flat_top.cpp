#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

struct FlatTop final : Filter {
  static constexpr About about{"flat-top", "An erfc step, flat at both ends to all orders; the default."};
  static constexpr StageTraits stage_traits{.replaces_default = true};
  /// The least that makes the ends 1 and 0 to within rounding.
  static constexpr double steepness = 11.7;

  double operator()(double eta) const override { return std::erfc((eta - 0.5) * steepness) / 2; }
};

}  // namespace

tt_plugin flat_top() { return plugin<FlatTop>(); }

}  // namespace tailtrain::builtin
