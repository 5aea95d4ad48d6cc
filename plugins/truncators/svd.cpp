#include <tailtrain/plugin.hpp>
#include <tailtrain/tensor/algebra.hpp>

namespace tailtrain::builtin {
namespace {

struct Svd final : Truncator {
  static constexpr About about{"svd", "Drops the smallest singular values of each bond."};
  static constexpr StageTraits stage_traits{.replaces_default = true};

  [[nodiscard]] Truncated truncate(Train train, const Truncation& rule) const override {
    return tensor::round(train, rule);
  }
  [[nodiscard]] Truncated multiply(const Train& a, const Train& b, const Truncation& rule) const override {
    return tensor::multiply(a, b, rule);
  }
};

}  // namespace

tt_plugin svd() { return plugin<Svd>(); }

}  // namespace tailtrain::builtin
