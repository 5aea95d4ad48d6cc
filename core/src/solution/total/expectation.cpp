/// Taylor's formula about the mean m turns the stop-losses into any expectation:
///
///     E g(X) = g(m) + the integral of g''(x) times E max(X - x, 0) above m, and times E max(x - X, 0) below it.
///
/// Each kink of g is a point mass of g''. So the mean of a tower needs no quadrature, and no term is a large one that
/// must cancel. A law with no mean has the formula of the first order instead, in g' and the two tails.
#include "solution/total/expectation.hpp"

#include "base/numbers.hpp"
#include "solution/heuristics.hpp"
#include "solution/total/outward_integral.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

/// The power of a stretch's line, which goes on past the stretch.
struct LinePower {
  PiecewiseLinear::Stretch stretch;
  int order;

  [[nodiscard]] double line(double x) const { return stretch.level() + stretch.slope * (x - stretch.anchor()); }
  [[nodiscard]] double derivative(int n, double x) const {
    double factor = 1;
    for (int i = 0; i < n; ++i) factor *= (order - i) * stretch.slope;
    return factor == 0 ? 0 : factor * std::pow(line(x), order - n);
  }
  [[nodiscard]] Estimate at(double x) const {
    const double rounding = 2 * epsilon * (std::abs(stretch.level()) + stretch.slope * std::abs(x - stretch.anchor()));
    return {derivative(0, x), order * std::pow(std::abs(line(x)), order - 1) * rounding};
  }
};

enum class TaylorForm {
  /// Where g grows without end, the polynomial that it ends as is taken out, since the moments give its mean.
  less_last_stretch,
  stop_losses,
  tails
};

class PowerExpectation {
 public:
  PowerExpectation(Law& law, const PiecewiseLinear& h, int order, const Work& work)
      : law_(law), outline_(law.outline()), h_(h), order_(order), work_(work) {}

  struct Attempt {
    TaylorForm form;
    Estimate found;
    bool obliged;
  };

  [[nodiscard]] std::vector<TaylorForm> forms() const {
    if (!std::isfinite(outline_.mean())) return {TaylorForm::tails};
    if (order_ == 1 || last().stretch.flat() || !std::isfinite(outline_.cumulants.at(order_ - 1).value))
      return {TaylorForm::stop_losses};
    return {TaylorForm::less_last_stretch, TaylorForm::stop_losses};
  }

  [[nodiscard]] Attempt attempt(TaylorForm form, Accuracy of_terms, Accuracy goal) const {
    const bool tails = form == TaylorForm::tails;
    const double pivot = std::clamp(tails ? outline_.centre : outline_.mean(), outline_.lower, outline_.upper);
    const auto curve = [&](double x, int side, Accuracy accuracy) {
      const Question question =
          side > 0 ? (tails ? Question::sf : Question::excess) : (tails ? Question::cdf : Question::deficit);
      const Estimate found = law_.ask(question, x, accuracy);
      return Estimate{found.value, found.error + rounding_of_point(outline_, x) * found.value};
    };
    OutwardIntegral sum(curve, pivot, outline_, of_terms, work_);
    const LinePower middle{h_.stretch_at(pivot), order_};
    sum.add(middle.at(pivot));
    if (!tails) {
      sum.add({0, std::abs(middle.derivative(1, pivot)) * outline_.cumulants[0].error});
      add_kinks(sum, pivot);
    }
    if (form == TaylorForm::less_last_stretch) add_moments(sum, pivot);
    for (const PiecewiseLinear::Stretch& stretch : h_.stretches()) add_stretch(sum, form, {stretch, order_}, pivot);
    const Estimate found = sum.total(goal);
    return {form, found, sum.obliged()};
  }

 private:
  [[nodiscard]] LinePower last() const { return {h_.stretch_at(outline_.upper), order_}; }

  /// The nearest come first, since they are the largest.
  void add_kinks(OutwardIntegral& sum, double pivot) const {
    const auto stretches = h_.stretches();
    const auto add = [&](std::size_t i) {
      const double x = stretches[i].from;
      const double turn = stretches[i].slope - stretches[i - 1].slope;
      sum.add_point(order_ * std::pow(stretches[i].low, order_ - 1) * turn, x);
    };
    const auto middle = static_cast<std::size_t>(&h_.stretch_at(pivot) - stretches.data());
    for (std::size_t i = middle + 1; i < stretches.size(); ++i) add(i);
    for (std::size_t i = middle; i > 0; --i) add(i);
  }

  /// E p(X) - p(mean), for the polynomial p of the last stretch.
  void add_moments(OutwardIntegral& sum, double mean) const {
    const Estimate variance = outline_.cumulants[1];
    double factorial = 1;
    for (int n = 2; n <= order_; ++n) {
      Estimate central = outline_.cumulants.at(n - 1);
      if (n == 4) {
        central = {central.value + 3 * variance.value * variance.value,
                   central.error + 3 * variance.error * (2 * variance.value + variance.error)};
      }
      factorial *= n;
      const double factor = last().derivative(n, mean) / factorial;
      sum.add({factor * central.value, std::abs(factor) * central.error});
    }
  }

  void add_stretch(OutwardIntegral& sum, TaylorForm form, const LinePower& own, double pivot) const {
    const double from = std::max(own.stretch.from, outline_.lower), to = std::min(own.stretch.to, outline_.upper);
    if (!(from < to)) return;
    for (const int side : {1, -1}) {
      if (side > 0 ? to <= pivot : from >= pivot) continue;
      const auto weight = [form, own, side, top = last()](double x) {
        if (form == TaylorForm::tails) return side * own.derivative(1, x);
        return own.derivative(2, x) - (form == TaylorForm::less_last_stretch ? top.derivative(2, x) : 0);
      };
      sum.add_stretch(weight, std::clamp(pivot, from, to), side > 0 ? to : from);
    }
  }

  Law& law_;
  const Outline& outline_;
  const PiecewiseLinear& h_;
  int order_;
  const Work& work_;
};

/// 0 unless h passes on a tail that has no mean.
double divergent_part(const Outline& law, const PiecewiseLinear& h, int order) {
  const auto diverges = [&](double end) {
    return std::isinf(h(end)) && (std::isnan(law.mean()) || law.mean() == end) ? std::pow(end, order) : 0;
  };
  return diverges(law.lower) + diverges(law.upper);
}

}  // namespace

double rounding_of_point(const Outline& law, double x) {
  const double score = std::abs(x - law.centre) / law.spread;
  return std::isfinite(score) ? epsilon * std::abs(x) / law.spread * std::min(1 + score, steepest_log_tail / score) : 0;
}

Estimate expected_power(Law& law, const PiecewiseLinear& h, int order, Accuracy accuracy, const Work& work) {
  const Outline& outline = law.outline();
  if (const double part = divergent_part(outline, h, order); part != 0) return {part, 0};
  if (const double only = h(outline.lower); only == h(outline.upper)) {
    const double power = std::pow(only, order);
    return {power, epsilon * std::abs(power)};
  }

  const PowerExpectation expectation(law, h, order, work);
  const double share = order == 1 ? kink_share : integral_share;
  Accuracy of_terms{share * accuracy.relative, share * accuracy.absolute};
  std::optional<PowerExpectation::Attempt> best;
  for (const TaylorForm form : expectation.forms()) {
    const auto next = expectation.attempt(form, of_terms, accuracy);
    if (!best || next.found.error < best->found.error) best = next;
    if (accuracy.met_by(best->found)) break;
  }
  // Only an attempt shows how much of the terms cancels.
  for (int round = 0; round < cancelling_rounds && best->obliged && !accuracy.met_by(best->found); ++round) {
    const auto [value, error] = best->found;
    const double gain = std::min(accuracy.allowed(std::max(std::abs(value), error)) / error, 1.0) * kink_share;
    if (!(gain > 0)) break;
    of_terms = {gain * of_terms.relative, gain * of_terms.absolute};
    const auto next = expectation.attempt(best->form, of_terms, accuracy);
    if (next.found.error < error) best->found = next.found;
    best->obliged = next.obliged;
  }
  return best->found;
}

}  // namespace tailtrain
