#include <numbers>
#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

struct RaisedCosine final : Filter {
  static constexpr About about{"raised-cosine", "(1 + cos(pi eta)) / 2, of order 2."};
  double operator()(double eta) const override { return (1 + std::cos(std::numbers::pi * eta)) / 2; }
};

}  // namespace

tt_plugin raised_cosine() { return plugin<RaisedCosine>(); }

}  // namespace tailtrain::builtin
