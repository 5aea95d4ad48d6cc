/// E min(max(X - a, 0), L) is the integral of P(X > x) from a to a + L. That is excess(a) - excess(a + L), and also
/// L - (deficit(a + L) - deficit(a)), which needs no upper moment.
#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

class LayerIntegral {
 public:
  LayerIntegral(const Result& result, double lower, double upper, double tolerance)
      : result_(result), lower_(lower), upper_(upper), tolerance_(tolerance) {}

  [[nodiscard]] Estimate best() const {
    const Estimate by_excess = difference(Question::excess, 0);
    if (good(by_excess)) return by_excess;
    const Estimate by_deficit = difference(Question::deficit, upper_ - lower_);
    const Estimate better = by_deficit.error < by_excess.error ? by_deficit : by_excess;
    if (good(better)) return better;
    const Estimate by_tail = std::isinf(better.error) ? quadrature() : bracket();
    return by_tail.error < better.error ? by_tail : better;
  }

 private:
  [[nodiscard]] bool good(Estimate loss) const { return Accuracy{tolerance_}.met_by(loss); }
  [[nodiscard]] Estimate tail(double x) const { return result_.ask(Question::sf, x, {tolerance_ / 4}); }

  /// offset + f(lower) - f(upper). Each round learns how much cancels, and asks for that much more.
  [[nodiscard]] Estimate difference(Question f, double offset) const {
    constexpr int rounds = 3;
    Estimate loss{0, infinity};
    Accuracy wanted{tolerance_ / 4};
    for (int round = 0; round < rounds; ++round) {
      const Estimate low = result_.ask(f, lower_, wanted);
      if (std::isinf(low.value)) break;
      const Estimate high = result_.ask(f, upper_, wanted);
      const double rounding = unit_roundoff * (offset + low.value + high.value);
      const Estimate next{offset + (low.value - high.value), low.error + high.error + rounding};
      if (!(next.error < loss.error)) break;
      loss = next;
      if (good(loss) || !wanted.met_by(low) || !wanted.met_by(high)) break;
      wanted = {0, tolerance_ / 4 * std::max(std::abs(loss.value), loss.error)};
    }
    return loss;
  }

  /// The tail never rises, so its ends bound a thin layer.
  [[nodiscard]] Estimate bracket() const {
    const Estimate most = tail(lower_);
    const Estimate least = tail(upper_);
    const double half = (upper_ - lower_) / 2;
    return {half * (most.value + least.value), half * (std::abs(most.value - least.value) + most.error + least.error)};
  }

  /// Where both tails lack a mean: Simpson's rule, always splitting the panel whose two rules differ most.
  [[nodiscard]] Estimate quadrature() const {
    constexpr std::size_t most_panels = 400;
    struct Panel {
      double from, to, value, gap, noise;
    };
    const auto integrate = [&](double from, double to) {
      std::array<Estimate, 5> f;
      double noise = 0;
      for (std::size_t i = 0; i < f.size(); ++i) {
        f[i] = tail(from + (to - from) / 4 * static_cast<double>(i));
        noise = std::max(noise, f[i].error);
      }
      const double coarse = (f[0].value + 4 * f[2].value + f[4].value) / 6;
      const double fine = (f[0].value + 4 * f[1].value + 2 * f[2].value + 4 * f[3].value + f[4].value) / 12;
      // At a jump the finer rule is off by up to twice their difference.
      return Panel{from, to, fine * (to - from), 2 * std::abs(fine - coarse) * (to - from), noise * (to - from)};
    };
    std::vector<Panel> panels{integrate(lower_, upper_)};
    for (;;) {
      Panel& worst = *std::max_element(panels.begin(), panels.end(), [](auto& a, auto& b) { return a.gap < b.gap; });
      // An uneven cut keeps a symmetric law from fooling both rules alike.
      const double cut = worst.from + 0.4 * (worst.to - worst.from);
      const Panel right = integrate(cut, worst.to);
      worst = integrate(worst.from, cut);
      panels.push_back(right);
      Estimate total;
      for (const Panel& panel : panels) total = {total.value + panel.value, total.error + panel.gap + panel.noise};
      if (good(total) || panels.size() >= most_panels) return total;
    }
  }

  const Result& result_;
  double lower_, upper_, tolerance_;
};

class LayerLoss final : public PostProcessor {
 public:
  static constexpr About about{
      "layer-loss",
      "The expected loss of an aggregate layer or tranche that attaches at x: E min(max(X - x, 0), limit)."};
  static constexpr std::array parameters{
      Parameter::number("limit", "The width of the layer.").above(0).at_most(infinity).fallback(infinity)};

  explicit LayerLoss(const Arguments& arguments) : limit_(arguments.number("limit")) {}

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double attachment, double tolerance) const override {
    if (std::isinf(attachment)) return {{{attachment < 0 ? limit_ : 0, 0}}};
    const double exhaustion = attachment + limit_;
    if (std::isinf(limit_)) return {{result.ask(Question::excess, attachment, {tolerance})}};
    if (std::isinf(exhaustion))
      throw Error(Fault::bad_input, "the attachment plus the limit overflows. Use a larger unit.");

    // The sum was rounded, so the layer between the two doubles is a little wider or thinner than asked.
    const double sliver = limit_ - (exhaustion - attachment);
    Estimate loss =
        exhaustion > attachment ? LayerIntegral(result, attachment, exhaustion, tolerance).best() : Estimate{};
    if (sliver != 0) {
      const Estimate tail = result.ask(Question::sf, std::nextafter(exhaustion, -infinity), {0.5});
      loss.error += std::abs(sliver) * (tail.value + tail.error);
    }
    return {{{std::clamp(loss.value, 0.0, limit_), std::min(loss.error, limit_)}}};
  }

 private:
  double limit_;
};

}  // namespace

tt_plugin layer_loss() { return plugin<LayerLoss>(); }

}  // namespace tailtrain::builtin
