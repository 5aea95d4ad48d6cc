/// P(largest <= x) is the product over the rows of the chance that none of their events is above x. Under a factor it
/// is the mean of that product.
#include "solve/largest_event/largest_event.hpp"

#include "base/numbers.hpp"
#include "engine/grid/factor_rule.hpp"
#include "solve/heuristics.hpp"
#include "solve/largest_event/event_source.hpp"
#include "solve/largest_event/poisson_events.hpp"

namespace tailtrain::largest_event {
namespace {

using namespace heuristics;

class LargestEventLaw final : public Law {
 public:
  LargestEventLaw(LazyTree& tree, double spread, Context& context)
      : context_(context), poisson_(tree, context), factor_(tree.rows().factor) {
    std::size_t index = 0;
    for (const grid::Events& events : tree.rows().events) {
      const Batch& batch = *events.severity;
      for (std::size_t row = 0; row < batch.rows(); ++row, ++index) {
        EventSource loss(events.severity, row, batch.weights()[row], 1, true);
        if (events.probability[row] > 0) triggered_.push_back({std::move(loss), index, batch.counts()[row]});
      }
    }
    for (const auto& batch : tree.rows().independent) {
      for (std::size_t row = 0; row < batch->rows(); ++row, ++index) {
        if (!std::ranges::binary_search(poisson_.rows(), index))
          sources_.emplace_back(batch, row, batch->weights()[row], batch->counts()[row], false);
      }
    }
    std::ranges::stable_sort(sources_, std::greater{}, &EventSource::upper);
    survey(spread);
  }

  [[nodiscard]] const Outline& outline() const override { return outline_; }

  Estimate ask(Question question, double x, Accuracy accuracy) override {
    if (question == Question::pdf || question == Question::excess || question == Question::deficit)
      throw Error(Fault::bad_input, "the largest event has tails and quantiles alone. Ask for oep or oep-quantile.");
    return Law::ask(question, x, accuracy);
  }

 private:
  /// An event that the factor makes likely or not.
  struct Triggered {
    EventSource loss;
    std::size_t event;
    double copies;
  };

  void survey(double spread) {
    outline_.lower = 0;
    outline_.upper = poisson_.upper();
    poisson_.list_amounts(amounts_);
    const auto include = [&](const EventSource& source) {
      outline_.upper = std::max(outline_.upper, source.upper());
      source.list_amounts(amounts_);
    };
    std::ranges::for_each(sources_, include);
    std::ranges::for_each(triggered_, include, &Triggered::loss);
    std::erase_if(amounts_, [](double amount) { return !(amount > 0 && amount < infinity); });
    std::ranges::sort(amounts_);
    // Neither none nor all, so that a search allows for atoms and for a density.
    outline_.atom_mass = 0.5;
    outline_.cumulants.fill({unknown, infinity});
    outline_.centre = outline_.spread = std::min(spread > 0 ? spread : 1, outline_.upper / 2);
  }

  /// The chance that the factor triggers an event above x: a trapezoid rule, whose step is halved until it stands
  /// still.
  Estimate triggered_above(double x, Accuracy accuracy) {
    std::vector<std::pair<const Triggered*, double>> reaching;
    double relative = 0;
    for (const Triggered& one : triggered_) {
      const auto [value, error] = one.loss.chance_above(x, accuracy, context_);
      if (value + error == 0) continue;
      reaching.emplace_back(&one, value > 0 ? value : error);
      relative = std::max(relative, error / reaching.back().second);
    }
    if (reaching.empty()) return {};
    std::vector<double> chances(factor_.events);
    const auto at = [&](double y) {
      factor_.chances(y, chances);
      double log_none = 0;
      for (const auto& [one, above] : reaching) log_none += one->copies * std::log1p(-chances[one->event] * above);
      return -std::expm1(log_none) * std::exp(-y * y / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    };
    double step = std::max(grid::FactorRule::first_step(factor_), least_event_factor_step), sum = 0;
    Estimate mean{unknown, infinity};
    for (int stride = 1; step >= least_event_factor_step / 2; step /= 2, stride = 2) {
      // After the first round, only the odd nodes are new.
      const int half = static_cast<int>(event_factor_reach / step) | 1;
      const double seconds = 2.0 * half / stride * static_cast<double>(factor_.events) * seconds_an_event_chance;
      if (std::isfinite(mean.error) && !context_.work().affords(seconds)) {
        context_.explain_shortfall(out_of_work);
        break;
      }
      context_.work().spend(seconds);
      context_.poll();
      for (int node = -half; node <= half; node += stride) sum += at(step * node);
      mean = {step * sum, stride == 1 ? infinity : 2 * std::abs(step * sum - mean.value)};
      if (mean.error <= accuracy.allowed(mean.value) / 2) break;
    }
    const double outside = std::erfc((event_factor_reach - 1) / std::numbers::sqrt2);
    return {mean.value, mean.error + outside + (relative + event_chance_rounding) * mean.value};
  }

  /// P(largest > x), and P(largest <= x).
  std::array<Estimate, 2> tails(double x, Accuracy accuracy) {
    const Accuracy each{accuracy.relative / 4, accuracy.absolute / 4};
    const Accuracy of_a_row{each.relative, each.absolute / static_cast<double>(sources_.size() + 1)};
    const auto [rate, rate_error] = poisson_.rate_above(x, each, context_);
    std::array<double, 3> log_none{-rate, -std::max(rate - rate_error, 0.0), -rate - rate_error};
    const auto include = [&](Estimate chance) {
      log_none[0] += std::log1p(-std::clamp(chance.value, 0.0, 1.0));
      log_none[1] += std::log1p(-std::clamp(chance.value - chance.error, 0.0, 1.0));
      log_none[2] += std::log1p(-std::clamp(chance.value + chance.error, 0.0, 1.0));
    };
    double terms = 0;
    for (const EventSource& source : sources_) {
      if (x >= source.upper()) break;
      include(source.chance_above(x, of_a_row, context_));
      ++terms;
    }
    context_.work().spend(terms * seconds_an_event_tail);
    if (!triggered_.empty()) include(triggered_above(x, each));
    const double rounding = event_rounding + terms * numbers::epsilon;
    const auto [middle, most, least] =
        std::array{log_none[0], log_none[1] * (1 - rounding), log_none[2] * (1 + rounding)};
    const double above = -std::expm1(middle), below = std::exp(middle);
    return {{{above, std::max(above + std::expm1(most), -std::expm1(least) - above) + numbers::epsilon * above},
             {below, std::max(std::exp(most) - below, below - std::exp(least)) + numbers::epsilon * below}}};
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    context_.poll();
    const auto [above, below] = tails(past_rounding(x), accuracy);
    if (question != Question::pmf) return question == Question::sf ? above : below;
    if (x == 0) return below;
    const Estimate before = tails(just_below(x), accuracy)[0];
    return {before.value - above.value, before.error + above.error};
  }

  static double just_below(double x) { return x * (1 - 8 * numbers::epsilon); }

  /// The search only nears an atom. Where one of the known amounts holds the level, it is the answer.
  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override {
    const Estimate found = Law::quantile(tail, probability, tie, accuracy);
    const auto surplus = [&](double x) {
      const auto [value, error] = tails(x, {accuracy.relative, 0})[tail == Tail::upper ? 0 : 1];
      return Estimate{tail == Tail::upper ? probability - value : value - probability, error};
    };
    const auto last = std::ranges::upper_bound(amounts_, found.value + found.error);
    const auto amount =
        std::partition_point(std::ranges::lower_bound(amounts_, found.value - found.error), last, [&](double x) {
          const auto [value, error] = surplus(past_rounding(x));
          return value < -error - tie;
        });
    if (amount == last) return found;
    const Estimate at = surplus(past_rounding(*amount)), before = surplus(just_below(*amount));
    const bool reached = at.value >= at.error || at.error <= event_tie * probability;
    return reached && before.value < -before.error - tie ? Estimate{*amount, 16 * numbers::epsilon * *amount} : found;
  }

  Context& context_;
  PoissonEvents poisson_;
  /// The one that reaches highest comes first.
  std::vector<EventSource> sources_;
  grid::Factor factor_;
  std::vector<Triggered> triggered_;
  /// In order.
  std::vector<double> amounts_;
  Outline outline_;
};

}  // namespace
}  // namespace tailtrain::largest_event

namespace tailtrain {

std::unique_ptr<Law> make_largest_event_law(LazyTree& tree, double spread, Context& context) {
  return std::make_unique<largest_event::LargestEventLaw>(tree, spread, context);
}

}  // namespace tailtrain
