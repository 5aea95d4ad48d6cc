#include <boost/math/special_functions/erf.hpp>
#include <tailtrain/plugin.hpp>

#include "support/normal.hpp"

namespace tailtrain::builtin {
namespace {

struct GaussianFactor final : DependenceModel {
  static constexpr About about{"gaussian-factor",
                               "Each row's latent variable is sqrt(r) F + sqrt(1 - r) e, with a normal factor F."};
  static constexpr Sectors sectors = Sectors::normal;

  [[nodiscard]] Factors factors() const override { return {.is_gaussian = true}; }
  [[nodiscard]] double threshold(double probability) const override {
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, InDoubles());
  }
  void chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const override {
    normal_chances(rows, given.sector, 1, out);
  }
};

}  // namespace

tt_plugin gaussian_factor() { return plugin<GaussianFactor>(); }

}  // namespace tailtrain::builtin
