#include "engine/inversion/heavy_tail_law.hpp"

#include "base/numbers.hpp"
#include "engine/inversion/far_tail.hpp"

namespace tailtrain {
namespace {

class HeavyTailLaw final : public Law {
 public:
  HeavyTailLaw(std::unique_ptr<Law> inverted, std::shared_ptr<const Transform> transform,
               std::shared_ptr<const Filter> filter, Context& context)
      : inverted_(std::move(inverted)),
        transform_(std::move(transform)),
        filter_(std::move(filter)),
        context_(context) {}

  [[nodiscard]] const Outline& outline() const override { return inverted_->outline(); }
  void shed(double kept_bytes) override { inverted_->shed(kept_bytes); }
  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    // With two heavy tails no damping shortens the window.
    const TransformProfile& profile = transform_->profile();
    if (profile.strip_lower == 0 && profile.strip_upper == 0 && std::isfinite(outline().mean())) {
      return rule_without_window(*transform_, *filter_, centre(), x, refinement);
    }
    return inverted_->tail_rule(x, accuracy, refinement);
  }

 private:
  bool is_even() override { return transform_->is_even(); }
  [[nodiscard]] double centre() const { return std::isfinite(outline().mean()) ? outline().mean() : outline().centre; }

  [[nodiscard]] bool heavy_at(double x) const {
    const TransformProfile& profile = transform_->profile();
    return (x > centre() ? profile.strip_upper : profile.strip_lower) == 0;
  }

  [[nodiscard]] Estimate without_bulk(Question question, double x, Accuracy accuracy) const {
    if (context_.summary().samples == 0) {
      Summary summary;
      summary.engine = "dense";
      summary.reason = "a far heavy tail needs only the lowest frequencies";
      context_.record(std::move(summary));
    }
    // Far from it one atom will do, and is exact in rounding too.
    const StandIn bulk{centre(), std::abs(x - centre()) < outline().spread ? outline().spread : 0};
    const Order order = question == Question::pdf                               ? Order::density
                        : question == Question::sf || question == Question::cdf ? Order::tail
                                                                                : Order::stop_loss;
    if (order == Order::stop_loss && !std::isfinite(outline().mean())) return {0, infinity};
    const double known = bulk.answer(question, x);
    const auto [value, error] = beyond_the_bulk(*transform_, *filter_, order, bulk, x, accuracy, context_.work());
    const double doubt = order == Order::stop_loss ? outline().cumulants[0].error : 0;
    return {known + (question == Question::cdf ? -value : value),
            error + doubt + (bulk.sd > 0 ? 8 : 1) * numbers::epsilon * known};
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    if (question == Question::pmf || !heavy_at(x)) return inverted_->ask(question, x, accuracy);
    const bool far_first = std::abs(x - centre()) > heuristics::far_out * outline().spread;
    const Estimate first = far_first ? without_bulk(question, x, accuracy) : inverted_->ask(question, x, accuracy);
    if (accuracy.met_by(first)) return first;
    const Estimate second = far_first ? inverted_->ask(question, x, accuracy) : without_bulk(question, x, accuracy);
    const Estimate& better = second.error < first.error ? second : first;
    const double apart = std::abs(first.value - second.value);
    return apart > first.error + second.error ? Estimate{better.value, apart + first.error + second.error} : better;
  }

  Estimate log_tail(Tail tail, double x, Accuracy accuracy) override {
    if (heavy_at(x)) return Law::log_tail(tail, x, accuracy);
    return inverted_->ask(tail == Tail::lower ? Question::log_cdf : Question::log_sf, x, accuracy);
  }

  std::unique_ptr<Law> inverted_;
  std::shared_ptr<const Transform> transform_;
  std::shared_ptr<const Filter> filter_;
  Context& context_;
};

}  // namespace

std::unique_ptr<Law> make_heavy_tail_law(std::unique_ptr<Law> inverted, std::shared_ptr<const Transform> transform,
                                         std::shared_ptr<const Filter> filter, Context& context) {
  return std::make_unique<HeavyTailLaw>(std::move(inverted), std::move(transform), std::move(filter), context);
}

}  // namespace tailtrain
