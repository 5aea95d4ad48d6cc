#include "solve/discrete_race.hpp"

#include "engine/exact/exact.hpp"
#include "engine/inversion/inverted_law.hpp"
#include "law/relay_law.hpp"

namespace tailtrain {
namespace {

/// No inversion, with its planning, takes much less than this.
constexpr double at_once_seconds = 2e-3;
constexpr double most_seconds_to_convolve = 30;

class DiscreteRace final : public RelayLaw {
 public:
  DiscreteRace(Sum sum, Profile profile, Context& context)
      : sum_(std::move(sum)), outline_(profile.outline), profile_(std::move(profile)), context_(context) {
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
      inverted = spectral().ask(question, x, accuracy);
      if (done(inverted) || price() > most_seconds_to_convolve) return inverted;
      exact_ = make_exact_law(sum_, outline_, context_, "convolution costs less than the grid that inversion needs");
    }
    const Estimate exact = exact_->ask(question, x, accuracy);
    // Inversion does better only where the masses underflow.
    const bool logarithm = question == Question::log_cdf || question == Question::log_sf;
    if (!invert_first && !done(exact) && (logarithm || exact.error > 1e-9 * std::abs(exact.value) + 1e-290)) {
      inverted = spectral().ask(question, x, accuracy);
    }
    return inverted.error < exact.error ? inverted : exact;
  }

  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override {
    (exact_ ? *exact_ : spectral()).ask_many(question, x, accuracy, out);
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!accuracy.met_by(out[i]) && out[i].error > 1e-290) out[i] = ask(question, x[i], accuracy);
    }
  }

  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    return exact_ ? std::nullopt : spectral().tail_rule(x, accuracy, refinement);
  }

 private:
  double price() {
    if (!price_) price_ = exact_seconds(sum_, outline_, context_.options(), most_seconds_to_convolve);
    return *price_;
  }

  Law& spectral() {
    if (!spectral_) {
      const auto rival = [this] { return exact_ || price() > most_seconds_to_convolve ? infinity : price(); };
      spectral_ = make_inverted_law(Transform(sum_, std::move(profile_), context_), context_, rival);
    }
    return *spectral_;
  }

  Sum sum_;
  Outline outline_;
  Profile profile_;
  Context& context_;
  std::optional<double> price_;
  std::unique_ptr<Law> exact_, spectral_;
};

}  // namespace

std::unique_ptr<Law> make_discrete_race(Sum sum, Profile profile, Context& context) {
  return std::make_unique<DiscreteRace>(std::move(sum), std::move(profile), context);
}

}  // namespace tailtrain
