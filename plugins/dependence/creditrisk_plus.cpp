#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

/// Credit Suisse Financial Products, 1997.
class CreditRiskPlus final : public DependenceModel {
 public:
  static constexpr About about{"creditrisk-plus",
                               "Each sector's gamma factor scales the Poisson rates of its defaults or claims."};
  static constexpr Sectors sectors = Sectors::gamma_rates;
  static constexpr std::array parameters{
      Parameter::list("variance", "Of each sector's factor, whose mean is 1: { US = 0.25, Japan = 0.5 }.")
          .at_least(0)
          .optional()};

  explicit CreditRiskPlus(const Arguments& arguments) : variances_(arguments.list("variance")) {}

  [[nodiscard]] Factors factors() const override { return {.variances = variances_}; }

 private:
  std::vector<double> variances_;
};

}  // namespace

tt_plugin creditrisk_plus() { return plugin<CreditRiskPlus>(); }

}  // namespace tailtrain::builtin
