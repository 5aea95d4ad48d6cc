#include "pricing/allocation.hpp"

namespace tailtrain::builtin {
namespace {

class DistortionContribution final : public PostProcessor {
 public:
  static constexpr About about{"distortion-contribution",
                               "Each component's share E[X_i g'(P(X > x))] of the distortion price, at the parameter a "
                               "of g. An atom takes the mean slope of g, so the shares add up."};
  static constexpr std::array parameters{
      Distortion::kind_parameter, Parameter::text("by", "A column, such as sector, to sum the shares by.").optional()};

  explicit DistortionContribution(const Arguments& arguments)
      : kind_(Distortion::kind_named(arguments.text("kind"))), by_(arguments.text("by")) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double a, double tolerance) const override {
    return allocate_price(result, Distortion(kind_, a), by_, tolerance);
  }

 private:
  Distortion::Kind kind_;
  std::string by_;
};

}  // namespace

tt_plugin distortion_contribution() { return plugin<DistortionContribution>(); }

}  // namespace tailtrain::builtin
