#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

class ShortfallContribution final : public PostProcessor {
 public:
  static constexpr About about{"es-contribution",
                               "Each component's Euler share of the expected shortfall. The shares add up to it."};
  static constexpr Points points = Points::levels;
  static constexpr std::array parameters{
      Parameter::text("by", "A column, such as sector, to sum the shares by.").optional()};

  explicit ShortfallContribution(const Arguments& arguments) : by_(arguments.text("by")) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double level, double tolerance) const override {
    return result.contributions(level, by_, tolerance);
  }

 private:
  std::string by_;
};

}  // namespace

tt_plugin es_contribution() { return plugin<ShortfallContribution>(); }

}  // namespace tailtrain::builtin
