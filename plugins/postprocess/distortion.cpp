#include "pricing/price.hpp"

namespace tailtrain::builtin {
namespace {

class DistortionPrice final : public PostProcessor {
 public:
  static constexpr About about{"distortion",
                               "The mean under the distorted tail g(P(X > x)). Its points are the parameter a of g."};
  static constexpr std::array parameters{Distortion::kind_parameter};

  explicit DistortionPrice(const Arguments& arguments) : kind_(Distortion::kind_named(arguments.text("kind"))) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double a, double tolerance) const override {
    return {{distorted_mean(result, Distortion(kind_, a), tolerance)}};
  }

 private:
  Distortion::Kind kind_;
};

}  // namespace

tt_plugin distortion() { return plugin<DistortionPrice>(); }

}  // namespace tailtrain::builtin
