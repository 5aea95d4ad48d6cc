/// E min(max(X - a, 0), L) is the integral of P(X > x) from a to a + L. That is excess(a) - excess(a + L), and also
/// L - (deficit(a + L) - deficit(a)), which needs no upper moment.
#include "common/layer_mean.hpp"

#include <utility>

#include "common/integral_panel.hpp"
#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

class LayerIntegral {
 public:
  LayerIntegral(const Result& result, double lower, double upper, double tolerance)
      : result_(result), lower_(lower), upper_(upper), tolerance_(tolerance) {}

  [[nodiscard]] Estimate best() {
    // A second round of a difference asks for all the digits that cancel, which may cost far more than a few tails.
    Difference by_excess{Question::excess, 0, {tolerance_ / 4}};
    Difference by_deficit{Question::deficit, upper_ - lower_, {tolerance_ / 4}};
    if (improve(by_excess)) return best_;
    const Estimate most = result_.ask(Question::sf, lower_, {tolerance_ / 4});
    const Estimate least = result_.ask(Question::sf, upper_, {tolerance_ / 4, tolerance_ / 4 * most.value});
    if (take(bracket(most, least))) return best_;
    if (!by_excess.cancels_little(tolerance_) && good(most) && take(quadrature(few_panels))) return best_;
    for (Difference* difference : {&by_excess, &by_deficit}) {
      while (difference->rounds_left > 0) {
        if (improve(*difference)) return best_;
      }
    }
    if (std::isinf(by_excess.error) && std::isinf(by_deficit.error)) take(quadrature(most_panels));
    return best_;
  }

 private:
  static constexpr std::size_t few_panels = 6, most_panels = 100;
  /// The share of the tolerance for each tail of a quadrature. Their errors show in its coefficients too.
  static constexpr double tail_share = 1.0 / 8;
  /// A difference that needs its terms to no less than this share of the tolerance is cheaper than a quadrature.
  static constexpr double cheap_share = 1.0 / 64;

  /// offset + f(lower) - f(upper). Each round learns how much cancels, and asks for that much more.
  struct Difference {
    Question f;
    double offset;
    Accuracy wanted;
    int rounds_left = 3;
    double error = infinity, size = infinity;

    [[nodiscard]] bool cancels_little(double tolerance) const {
      return rounds_left > 0 && wanted.absolute > cheap_share * tolerance * size;
    }
  };

  [[nodiscard]] bool good(Estimate loss) const { return Accuracy{tolerance_}.met_by(loss); }
  bool take(Estimate loss) {
    if (loss.error < best_.error) best_ = loss;
    return good(best_);
  }

  bool improve(Difference& difference) {
    auto& [f, offset, wanted, rounds_left, error, size] = difference;
    const int rounds = std::exchange(rounds_left, 0);
    const Estimate low = result_.ask(f, lower_, wanted);
    if (std::isinf(low.value) || std::isinf(low.error)) return false;
    // Far out, the smaller of the two needs few digits.
    const Accuracy far{wanted.relative, std::max(wanted.absolute, wanted.relative * low.value)};
    const Estimate high = result_.ask(f, upper_, far);
    const double rounding = unit_roundoff * (offset + low.value + high.value);
    const Estimate next{offset + (low.value - high.value), low.error + high.error + rounding};
    if (next.error < error && wanted.met_by(low) && far.met_by(high)) rounds_left = rounds - 1;
    error = std::fmin(error, next.error);
    size = std::max(low.value, high.value);
    take(next);
    wanted = {0, tolerance_ / 4 * std::max(std::abs(best_.value), best_.error)};
    return good(best_);
  }

  /// The tail never rises, so its ends bound a thin layer.
  [[nodiscard]] Estimate bracket(Estimate most, Estimate least) const {
    const double half = (upper_ - lower_) / 2;
    return {half * (most.value + least.value), half * (std::abs(most.value - least.value) + most.error + least.error)};
  }

  /// Always splits the panel whose rule is least sure.
  [[nodiscard]] Estimate quadrature(std::size_t panels_allowed) const {
    const double least_mean = std::max(best_.value - best_.error, 0.0) / (upper_ - lower_);
    const Accuracy wanted{tail_share * tolerance_, tail_share * tolerance_ * least_mean};
    const auto integrate = [&](double from, double to) {
      return integrate_panel(from, to, [&](double x) { return result_.ask(Question::sf, x, wanted); });
    };
    std::vector<IntegralPanel> panels{integrate(lower_, upper_)};
    for (;;) {
      double value = 0, gap = 0, noise = 0;
      for (const IntegralPanel& panel : panels) value += panel.value, gap += panel.gap, noise += panel.noise;
      if (good({value, gap + noise}) || gap < noise || panels.size() >= panels_allowed) return {value, gap + noise};
      IntegralPanel& worst = *std::ranges::max_element(panels, {}, &IntegralPanel::gap);
      // An uneven cut keeps a regular staircase from meeting the nodes alike.
      const double cut = worst.from + 0.4 * (worst.to - worst.from);
      const IntegralPanel right = integrate(cut, worst.to);
      worst = integrate(worst.from, cut);
      panels.push_back(right);
    }
  }

  const Result& result_;
  double lower_, upper_, tolerance_;
  Estimate best_{0, infinity};
};

}  // namespace

Estimate layer_mean(const Result& result, double attachment, double limit, double tolerance) {
  constexpr double atom_clearance = 64;
  if (std::isinf(attachment)) return {attachment < 0 ? limit : 0, 0};
  const double exhaustion = attachment + limit;
  if (std::isinf(limit)) return result.ask(Question::excess, attachment, {tolerance});
  if (std::isinf(exhaustion))
    throw Error(Fault::bad_input, "the attachment plus the limit overflows. Use a larger unit.");

  // The sum was rounded, so the layer between the two doubles is a little wider or thinner than asked.
  const double sliver = limit - (exhaustion - attachment);
  Estimate loss =
      exhaustion > attachment ? LayerIntegral(result, attachment, exhaustion, tolerance).best() : Estimate{};
  if (sliver != 0) {
    // A point within rounding of an atom counts as that atom, so the tail is asked from further off.
    const double margin = std::abs(sliver) + atom_clearance * unit_roundoff * std::abs(exhaustion);
    const Accuracy wanted{tolerance / 8, tolerance / 8 * loss.value / std::abs(sliver)};
    const Estimate most = result.ask(Question::sf, exhaustion - margin, wanted);
    const bool matters = std::abs(sliver) * most.value > tolerance / 64 * loss.value;
    const Estimate least = matters ? result.ask(Question::sf, exhaustion + margin, wanted) : Estimate{};
    loss.value += sliver * (most.value + least.value) / 2;
    loss.error += std::abs(sliver) * (std::abs(most.value - least.value) + most.error + least.error) / 2;
  }
  return {std::clamp(loss.value, 0.0, limit), std::min(loss.error, limit)};
}

}  // namespace tailtrain::builtin
