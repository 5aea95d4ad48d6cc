#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

class VarContribution final : public PostProcessor {
 public:
  static constexpr About about{"var-contribution",
                               "Each component's mean given that the sum is at its VaR. The shares add up to VaR."};
  static constexpr Points points = Points::levels;
  static constexpr std::array parameters{
      Parameter::text("by", "A column, such as sector or borrower, to sum the shares by.").optional()};

  explicit VarContribution(const Arguments& arguments) : by_(arguments.text("by")) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double level, double tolerance) const override {
    return result.var_contributions(level, by_, tolerance);
  }

 private:
  std::string by_;
};

}  // namespace

tt_plugin var_contribution() { return plugin<VarContribution>(); }

}  // namespace tailtrain::builtin
