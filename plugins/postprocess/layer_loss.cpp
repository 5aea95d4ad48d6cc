#include "common/layer_mean.hpp"

namespace tailtrain::builtin {
namespace {

class LayerLoss final : public PostProcessor {
 public:
  static constexpr About about{
      "layer-loss",
      "The expected loss of an aggregate layer or tranche that attaches at x: E min(max(X - x, 0), limit)."};
  static constexpr std::array parameters{
      Parameter::number("limit", "The width of the layer.").above(0).at_most(infinity).fallback(infinity)};

  explicit LayerLoss(const Arguments& arguments) : limit_(arguments.number("limit")) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double attachment, double tolerance) const override {
    return {{layer_mean(result, attachment, limit_, tolerance)}};
  }

 private:
  double limit_;
};

}  // namespace

tt_plugin layer_loss() { return plugin<LayerLoss>(); }

}  // namespace tailtrain::builtin
