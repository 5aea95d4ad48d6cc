/// The premium P whose mean income, P (1 + C E R(K L) / L), equals the mean recovery E R((K + 1) L), where
/// R(m) = min(max(X - D, 0), m) (Sundt, 1991).
#include "common/layer_mean.hpp"
#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

class ReinstatementPremium final : public PostProcessor {
 public:
  static constexpr About about{"reinstatement-premium",
                               "The pure initial premium of a layer with paid reinstatements. The model is the year's "
                               "loss to the layer, and x is the aggregate deductible."};
  static constexpr std::array parameters{
      Parameter::number("limit", "The width of the layer for each claim.").above(0),
      Parameter::integer("reinstatements", "How often the limit is restored.").at_least(0).at_most(infinity),
      Parameter::number("rate", "The price of restoring the whole limit, as a share of the initial premium.")
          .at_least(0)
          .fallback(1)};

  explicit ReinstatementPremium(const Arguments& arguments)
      : limit_(arguments.number("limit")),
        reinstatements_(arguments.number("reinstatements")),
        rate_(arguments.number("rate")) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double deductible, double tolerance) const override {
    if (deductible < 0) {
      throw Error(Fault::bad_input,
                  "its point is the aggregate deductible, which cannot be negative. For none, use 0.");
    }
    const bool paid = rate_ > 0 && reinstatements_ > 0;
    const double each = paid ? tolerance / 2 : tolerance;
    const Estimate recovered = layer_mean(result, deductible, (reinstatements_ + 1) * limit_, each);
    if (!paid) return {{recovered}};
    const Estimate restored = layer_mean(result, deductible, reinstatements_ * limit_, each);
    if (std::isinf(restored.value)) {
      throw Error(Fault::bad_input,
                  "the mean loss is infinite, so unlimited reinstatements have no price. Limit their number, or put "
                  "each claim in a layer.");
    }
    const double income = 1 + rate_ * restored.value / limit_, doubt = rate_ * restored.error / limit_;
    const double premium = recovered.value / income;
    const double error = (recovered.error + premium * doubt) / std::max(income - doubt, 1.0);
    return {{{premium, std::isnan(error) ? infinity : error + 4 * unit_roundoff * premium}}};
  }

 private:
  double limit_, reinstatements_, rate_;
};

}  // namespace

tt_plugin reinstatement_premium() { return plugin<ReinstatementPremium>(); }

}  // namespace tailtrain::builtin
