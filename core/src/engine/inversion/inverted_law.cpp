#include "engine/inversion/inverted_law.hpp"

#include "engine/inversion/inverter.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

/// Below the least double.
constexpr double log_underflow = -750;
/// Beyond this, rounding in the CGF spoils the phase, and Chernoff's bound has all the digits of the log there are.
constexpr double deepest_log = -1e11;
constexpr double least_spread = 1e-200;

/// A lattice is of use while halfway points are far from rounding.
double usable_step(const Outline& law) {
  const double reach = std::abs(law.centre) + std::abs(law.lattice.origin) + 100 * law.spread;
  return law.discrete() && law.lattice && reach / law.lattice.step < 0x1p44 ? law.lattice.step : 0;
}

class InvertedLaw final : public Law {
 public:
  InvertedLaw(Transform transform, Context& context, std::function<double()> rival_seconds)
      : transform_(std::move(transform)),
        context_(context),
        step_(usable_step(transform_.outline())),
        inverter_(transform_, step_, std::move(rival_seconds), context) {
    if (outline().spread < least_spread && outline().lower < outline().upper) {
      throw Error(
          Fault::bad_input,
          "the sum is narrower than 1e-200, so its frequencies overflow a double. Give the weights in a smaller unit.");
    }
  }

  [[nodiscard]] const Outline& outline() const override { return transform_.outline(); }

  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    if (!(x >= outline().lower && x < outline().upper)) return TailRule{{}, {}, x < outline().lower ? 1.0 : 0.0};
    return inverter_.rule(query(Order::tail, Tail::upper, clear_of_atoms(x), accuracy), refinement);
  }

 private:
  static Query query(Order order, Tail tail, double x, Accuracy accuracy) {
    return {order, tail, x, accuracy.relative, std::log(accuracy.absolute)};
  }

  /// A point with the same tails as x, as far from any atom as is known.
  [[nodiscard]] double clear_of_atoms(double x) const {
    const Outline& law = outline();
    if (!law.discrete()) return x;
    const double gap = transform_.profile().edge_gap * (1 - 1e-9);
    if (x < law.lower + gap) x = law.lower + gap / 2;
    if (x > law.upper - gap) x = law.upper - gap / 2;
    return step_ > 0 ? law.lattice.origin + (std::floor(law.lattice.position(x)) + 0.5) * step_ : x;
  }

  Estimate invert(Order order, Tail tail, double x, Accuracy accuracy) {
    const Reading reading = inverter_.invert(query(order, tail, x, accuracy), log_underflow);
    if (!std::isfinite(reading.error)) return {0, infinity};
    // In two factors, since the scale alone may underflow.
    const double half = std::exp(reading.log_scale / 2);
    const Estimate answer{reading.value * half * half,
                          reading.error * half * half + std::numeric_limits<double>::denorm_min()};
    if (answer.value < 1e-307 && reading.log_error() < -700) {
      context_.explain_shortfall("it is below the least floating-point number; ask for log-cdf or log-sf");
    }
    return answer;
  }

  Estimate mass_at(double x, Accuracy accuracy) {
    const Outline& law = outline();
    const double gap = transform_.profile().edge_gap * (1 - 1e-9);
    const auto at = [x](double edge) { return std::abs(x - edge) <= 8 * epsilon * std::abs(x); };
    if (gap > 0 && at(law.lower)) return ask(Question::cdf, law.lower, accuracy);
    if (gap > 0 && at(law.upper)) return ask(Question::sf, law.upper - gap / 2, accuracy);
    if (x < law.lower + gap || x > law.upper - gap) return {};
    if (step_ > 0) return invert(Order::density, Tail::upper, x, accuracy);
    // An atom at x would show in the error of the tail there, and no inversion can tell it from one next to x.
    const Estimate tail = ask(x < law.centre ? Question::cdf : Question::sf, x, {1e-6, accuracy.absolute / 2});
    context_.explain_shortfall(
        "the amounts lie on no lattice and have too many sums to list, so one atom is only bounded");
    return {0, 2 * tail.error};
  }

  Estimate stop_loss(Question question, double x, Accuracy accuracy) {
    const Outline& law = outline();
    const Tail tail = question == Question::excess ? Tail::upper : Tail::lower;
    if (x <= law.lower) return {law.mean() - x, law.cumulants[0].error + epsilon * std::abs(x)};
    const double position = step_ > 0 ? law.lattice.position(x) : 0;
    const double share = position - std::floor(position);
    if (share == 0) return invert(Order::stop_loss, tail, x, accuracy);
    // Between atoms it is a straight line.
    const Estimate left = ask(question, law.lattice.point(std::floor(position)), accuracy);
    const Estimate right = ask(question, law.lattice.point(std::floor(position) + 1), accuracy);
    const double rounding = epsilon * (2 + std::abs(position)) * std::abs(right.value - left.value);
    return {left.value * (1 - share) + right.value * share, left.error * (1 - share) + right.error * share + rounding};
  }

  /// At an edge of the support a density is its limit from within.
  [[nodiscard]] double inside(double x) const {
    const Outline& law = outline();
    const double nudge = std::max(1e-13 * std::abs(x), 1e-100 * law.spread);
    return x == law.lower ? x + nudge : x == law.upper ? x - nudge : x;
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    switch (question) {
      case Question::cdf:
        return invert(Order::tail, Tail::lower, clear_of_atoms(x), accuracy);
      case Question::sf:
        return invert(Order::tail, Tail::upper, clear_of_atoms(x), accuracy);
      case Question::pmf:
        return mass_at(x, accuracy);
      case Question::pdf: {
        Estimate density = invert(Order::density, Tail::upper, inside(x), accuracy);
        if (inside(x) != x) {
          const Estimate further = invert(Order::density, Tail::upper, x + 1e3 * (inside(x) - x), accuracy);
          const bool soars = density.value - density.error > 1.001 * (further.value + further.error);
          density.error +=
              soars ? infinity : std::min(density.value, std::abs(further.value - density.value) + further.error);
        }
        return density;
      }
      default:
        return stop_loss(question, x, accuracy);
    }
  }

  Estimate log_tail(Tail tail, double x, Accuracy accuracy) override {
    const double relative = std::min(0.01, std::max(accuracy.relative, accuracy.absolute) / 2);
    const Reading reading = inverter_.invert({Order::tail, tail, clear_of_atoms(x), relative}, deepest_log);
    if (reading.log_scale < deepest_log) return inverter_.log_of_bound(clear_of_atoms(x));
    if (reading.value <= reading.error) return {std::min(0.0, reading.log_error() + numbers::ln2), infinity};
    const double value = reading.log_scale + std::log(reading.value);
    return {value, -std::log1p(-reading.error / reading.value) + 2 * epsilon * std::abs(reading.log_scale)};
  }

  Transform transform_;
  Context& context_;
  double step_;
  Inverter inverter_;
};

}  // namespace

std::unique_ptr<Law> make_inverted_law(Transform transform, Context& context, std::function<double()> rival_seconds) {
  return std::make_unique<InvertedLaw>(std::move(transform), context, std::move(rival_seconds));
}

}  // namespace tailtrain
