#include "solve/discrete_race.hpp"

#include "engine/exact/exact.hpp"
#include "engine/inversion/inverted_law.hpp"
#include "solve/heuristics.hpp"
#include "transform/sum_transform.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

class DiscreteRace final : public RelayLaw {
 public:
  DiscreteRace(Sum sum, Profile profile, std::shared_ptr<const Pipeline> pipeline, Context& context)
      : sum_(std::move(sum)),
        outline_(profile.outline),
        profile_(std::move(profile)),
        pipeline_(std::move(pipeline)),
        context_(context) {
    if (exact_seconds(sum_, outline_, context.options(), at_once_seconds) <= at_once_seconds) {
      exact_ = make_exact_law(sum_, outline_, context, "the sum has few enough atoms to list them all");
    }
  }

  [[nodiscard]] const Outline& outline() const override { return outline_; }

  Estimate ask(Question question, double x, Accuracy accuracy) override {
    const auto done = [&](Estimate answer) { return accuracy.met_by(answer) && std::isfinite(answer.error); };
    Estimate inverted{unknown, infinity};
    const bool invert_first = !exact_;
    if (invert_first) {
      inverted = inversion().ask(question, x, accuracy);
      if (done(inverted) || price() > most_race_seconds) return inverted;
      exact_ = make_exact_law(sum_, outline_, context_, "convolution costs less than the grid that inversion needs");
    }
    const Estimate exact = exact_->ask(question, x, accuracy);
    // Inversion does better only where the masses underflow.
    const bool logarithm = question == Question::log_cdf || question == Question::log_sf;
    if (!invert_first && !done(exact) &&
        (logarithm || exact.error > exact_enough * std::abs(exact.value) + underflowing_mass)) {
      inverted = inversion().ask(question, x, accuracy);
    }
    return inverted.error < exact.error ? inverted : exact;
  }

  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override {
    (exact_ ? *exact_ : inversion()).ask_many(question, x, accuracy, out);
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!accuracy.met_by(out[i]) && out[i].error > underflowing_mass) out[i] = ask(question, x[i], accuracy);
    }
  }

  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    return exact_ ? std::nullopt : inversion().tail_rule(x, accuracy, refinement);
  }

 private:
  double price() {
    if (!price_) price_ = exact_seconds(sum_, outline_, context_.options(), most_race_seconds);
    return *price_;
  }

  Law& inversion() {
    if (!inversion_) {
      const auto rival = [this] { return exact_ || price() > most_race_seconds ? infinity : price(); };
      inversion_ =
          std::make_unique<InvertedLaw>(transform_of(sum_, std::move(profile_), context_), pipeline_, context_, rival);
    }
    return *inversion_;
  }

  Sum sum_;
  Outline outline_;
  Profile profile_;
  std::shared_ptr<const Pipeline> pipeline_;
  Context& context_;
  std::optional<double> price_;
  std::unique_ptr<Law> exact_, inversion_;
};

}  // namespace

std::unique_ptr<Law> make_discrete_race(Sum sum, Profile profile, std::shared_ptr<const Pipeline> pipeline,
                                        Context& context) {
  return std::make_unique<DiscreteRace>(std::move(sum), std::move(profile), std::move(pipeline), context);
}

}  // namespace tailtrain
