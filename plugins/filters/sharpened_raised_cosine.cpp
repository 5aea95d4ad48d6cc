#include <numbers>
#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

/// c^4 (35 - 84 c + 70 c^2 - 20 c^3) of the raised cosine c, written in c and s = 1 - c so that nothing cancels.
struct SharpenedRaisedCosine final : Filter {
  static constexpr About about{"sharpened-raised-cosine", "A polynomial in the raised cosine, of order 8."};
  double operator()(double eta) const override {
    const double c = (1 + std::cos(std::numbers::pi * eta)) / 2;
    const double s = 1 - c;
    return c * c * c * c * (1 + s * (4 + s * (10 + s * 20)));
  }
};

}  // namespace

tt_plugin sharpened_raised_cosine() { return plugin<SharpenedRaisedCosine>(); }

}  // namespace tailtrain::builtin
