#include <boost/math/distributions/students_t.hpp>
#include <tailtrain/plugin.hpp>

#include "support/normal.hpp"

namespace tailtrain::builtin {
namespace {

class StudentFactor final : public DependenceModel {
 public:
  static constexpr About about{
      "t-factor", "As gaussian-factor, with all latent variables divided by one sqrt(chi-squared / df): a t copula."};
  static constexpr Sectors sectors = Sectors::normal;
  static constexpr std::array parameters{
      Parameter::number("df", "Degrees of freedom. The fewer, the more extremes come together.").above(0)};

  explicit StudentFactor(const Arguments& arguments) : df_(arguments.number("df")) {}

  [[nodiscard]] Factors factors() const override {
    return {.common = distribution_call("gamma", {{"shape", df_ / 2}, {"scale", 2 / df_}})};
  }
  [[nodiscard]] double threshold(double probability) const override {
    const double bound = quantile(boost::math::students_t_distribution<double, InDoubles>(df_), probability);
    return std::clamp(bound, std::numeric_limits<double>::lowest(), std::numeric_limits<double>::max());
  }
  void chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const override {
    normal_chances(rows, given.sector, std::sqrt(given.common), out);
  }

 private:
  double df_;
};

}  // namespace

tt_plugin t_factor() { return plugin<StudentFactor>(); }

}  // namespace tailtrain::builtin
