#include "dependence/factor/factor_integral.hpp"

#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

using Sample = FactorIntegral::Sample;

using namespace heuristics;

/// y = t, or y = centre + scale sinh(t).
struct Grid {
  double centre = 0, scale = 0;

  [[nodiscard]] Sample at(double t) const {
    const double y = scale == 0 ? t : centre + scale * std::sinh(t);
    return {y, normal_pdf(y) * (scale == 0 ? 1 : scale * std::cosh(t)), {}, infinity, {}};
  }
  [[nodiscard]] double place(double y) const { return scale == 0 ? y : std::asinh((y - centre) / scale); }
};

/// Bisects for the factor at which the conditional mean passes x, down to the width of the transition there.
Grid grid_for(FactorNodes& nodes, double x) {
  const int direction = nodes.model().direction();
  double low = -transition_reach, high = transition_reach;
  const auto surplus = [&](double y) { return direction * (nodes.given(y).mean - x); };
  if (!(surplus(low) > 0 && surplus(high) < 0)) return {};
  while (high - low > finest_transition &&
         surplus(low) - surplus(high) > std::min(nodes.given(low).sd(), nodes.given(high).sd())) {
    const double middle = (low + high) / 2;
    (surplus(middle) > 0 ? low : high) = middle;
  }
  if (high - low >= narrow_transition / nodes.model().steepest() || high - low >= narrow_transition) return {};
  const double scale = transition_grid_scale * (high - low);
  return {std::round(low / scale) * scale, scale};
}

class FactorIntegrator {
 public:
  FactorIntegrator(FactorNodes& nodes, Question question, double x, IntegralBudget budget, const ChangedEvents& change)
      : nodes_(nodes),
        change_(change),
        question_(question),
        x_(x),
        unit_(nodes.model().unit()),
        budget_(budget),
        integrated_(question == Question::excess || question == Question::deficit),
        pointwise_(question == Question::pmf || question == Question::pdf),
        side_(question == Question::sf || question == Question::excess ? 1 : -1),
        slope_(pointwise_ ? 0 : side_ * change.direction(nodes.model())),
        grid_(grid_for(nodes, x / unit_)) {}

  FactorIntegral run() {
    nodes_.begin_question();
    lay_out();
    for (std::size_t stride = 1;; stride = 2) {
      answer_new_samples(stride);
      double noise = add_up();
      const double allowed = budget_.accuracy.allowed(integral_.total.value);
      while (integral_.quadrature <= std::max(allowed / 2, sample_noise_margin * noise) &&
             integral_.total.error > allowed && generosity_ > least_generosity) {
        generosity_ /= 2;
        solve_again();
        noise = add_up();
      }
      // Errors in the samples look like an unresolved integrand, which no finer step would cure.
      if (integral_.quadrature <= std::max(allowed / 2, sample_noise_margin * noise)) break;
      if (integral_.samples.size() > most_factor_samples) {
        nodes_.context().explain_shortfall("the integral over the factor needs a finer step than the work allowed");
        break;
      }
      halve();
    }
    return std::move(integral_);
  }

 private:
  [[nodiscard]] ConditionalMoments given_at(double y) const { return change_.applied_to(nodes_.given(y), y, unit_); }

  [[nodiscard]] Estimate ask(ConditionalLaw& law, const Sample& sample) const {
    return ask_with_events(std::bind_front(&ConditionalLaw::ask, &law), law.outline(), change_.at(sample.y), question_,
                           x_, sample.asked.value());
  }

  /// Roughly the largest answer at any value of the factor.
  [[nodiscard]] double ceiling() const {
    const FactorModel& model = nodes_.model();
    if (integrated_) return std::abs(x_ - model.frame().centre) + 2 * change_.exposure(model) * unit_;
    return question_ == Question::pdf ? hazard_allowance / model.frame().spread : 1;
  }

  void lay_out() {
    const double share = std::min(budget_.negligible / (4 * ceiling()), most_outside_share);
    const double edge = std::min(-normal_quantile(share) + first_factor_step, farthest_factor);
    first_ = std::floor(grid_.place(-edge) / first_factor_step) * first_factor_step;
    const auto steps = static_cast<int>(std::ceil((grid_.place(edge) - first_) / first_factor_step));
    for (int i = 0; i <= steps; ++i) integral_.samples.push_back(grid_.at(first_ + i * first_factor_step));
    integral_.step = first_factor_step;
    integral_.outside = 2 * normal_cdf(-edge) * ceiling();
    negligible_density_ = budget_.negligible / (2 * (steps + 1) * first_factor_step);
  }

  void halve() {
    std::vector<Sample> finer;
    finer.reserve(2 * integral_.samples.size());
    integral_.step /= 2;
    for (const Sample& sample : integral_.samples) {
      if (!finer.empty()) finer.push_back(grid_.at(first_ + static_cast<double>(finer.size()) * integral_.step));
      finer.push_back(sample);
    }
    integral_.samples = std::move(finer);
  }

  /// The answer is this plus that of the opposite question, or for a probability minus it.
  double parity(double y) { return integrated_ ? side_ * (given_at(y).mean * unit_ - x_) : 1; }

  [[nodiscard]] bool negligible(const Sample& sample, double bound) const {
    return sample.density == 0 || sample.density * bound <= negligible_density_;
  }

  /// Each sample's `answer.error` and `opposite` bound the two questions until it is settled or solved.
  void bound_by_moments(Sample& sample) {
    const ConditionalMoments given = given_at(sample.y);
    const double distance = side_ * (x_ / unit_ - given.mean);
    // The mean is rounded, which matters where the law is nearly a single atom.
    const double slack = mean_rounding * (std::abs(given.mean) + std::abs(x_ / unit_));
    const auto bound = [&](double away) {
      return integrated_ ? given.deviation.overshoot(away - slack) * unit_ : given.deviation.probability(away - slack);
    };
    if (pointwise_) {
      const double width = std::isfinite(given.sd()) ? given.sd() * unit_ : nodes_.model().frame().spread;
      const double hazard = question_ == Question::pdf ? hazard_allowance / width : 1;
      const double tail = bound(std::abs(distance));
      sample.answer.error = tail == 0 ? 0 : tail * hazard;
      return;
    }
    sample.answer.error = std::min(sample.answer.error, bound(distance));
    sample.opposite = std::min(sample.opposite, bound(-distance));
  }

  bool settle(Sample& sample) {
    const double own = sample.answer.error;
    if (sample.density == 0) {
      sample.answer = {};
      sample.opposite = infinity;
    } else if (own <= sample.opposite && negligible(sample, own)) {
      sample.answer = {own / 2, own / 2};
    } else if (negligible(sample, sample.opposite)) {
      const double base = parity(sample.y), rounding = integrated_ ? 16 * epsilon * (std::abs(x_) + std::abs(base)) : 0;
      sample.answer = {base + (integrated_ ? 1 : -1) * sample.opposite / 2, sample.opposite / 2 + rounding};
    } else {
      return false;
    }
    return true;
  }

  /// With a stride of 2, the new samples lie between old ones, which bound them where the answer is monotone.
  void answer_new_samples(std::size_t stride) {
    std::vector<Sample>& samples = integral_.samples;
    std::vector<Sample*> open;
    std::vector<double> ys;
    for (std::size_t i = stride - 1; i < samples.size(); i += stride) {
      Sample& sample = samples[i];
      sample.answer = {0, infinity};
      if (stride == 2 && slope_ != 0) {
        const Sample &larger = samples[i - slope_], &smaller = samples[i + slope_];
        if (larger.density > 0) sample.answer.error = larger.answer.value + larger.answer.error;
        sample.opposite = smaller.opposite;
      }
      // An integral's parity needs the mean, which is cheaper to have in parallel.
      if ((!integrated_ || negligible(sample, sample.answer.error)) && settle(sample)) continue;
      open.push_back(&sample);
      ys.push_back(sample.y);
    }
    nodes_.prepare(ys);
    std::erase_if(open, [&](Sample* sample) {
      bound_by_moments(*sample);
      return settle(*sample);
    });

    solved_ += open.size();
    solve(open);
  }

  /// The solved samples share the error allowed evenly along the grid.
  [[nodiscard]] Accuracy share_of(const Sample& sample) const {
    const double stretch = static_cast<double>(solved_) * integral_.step;
    const double absolute = generosity_ * budget_.accuracy.absolute / (stretch * sample.density);
    return {std::min(generosity_, 1.0) * budget_.accuracy.relative / 2, std::min(absolute, ceiling())};
  }

  void solve_again() {
    std::vector<Sample*> open;
    for (Sample& sample : integral_.samples) {
      if (sample.asked && sample.asked->met_by(sample.answer) && !share_of(sample).met_by(sample.answer)) {
        open.push_back(&sample);
      }
    }
    solve(open);
  }

  void solve(std::span<Sample* const> open) {
    std::vector<double> ys;
    for (Sample* sample : open) {
      sample->asked = share_of(*sample);
      ys.push_back(sample->y);
    }
    nodes_.visit(ys, [&](std::size_t i, ConditionalLaw& law) { open[i]->answer = ask(law, *open[i]); });
    for (Sample* sample : open.first(pointwise_ ? 0 : open.size())) {
      const double base = parity(sample->y),
                   rounding = 16 * epsilon * (integrated_ ? std::abs(x_) + std::abs(base) : 1);
      sample->opposite =
          std::min(sample->opposite, std::abs(sample->answer.value - base) + sample->answer.error + rounding);
    }
  }

  /// What may hide between two samples, where the answer is not monotone: the whole law can pass x there.
  double hidden_between(const Sample& left, const Sample& right) {
    const ConditionalMoments a = given_at(left.y), b = given_at(right.y);
    const double move = std::abs(a.mean - b.mean), sd = std::max(a.sd(), b.sd());
    const double gap = std::abs(x_ / unit_ - (a.mean + b.mean) / 2);
    const bool leaps = move > leap_deviations * sd && gap < move + near_deviations * sd;
    if (!leaps && (right.y - left.y) * change_.steepest(nodes_.model()) <= resolved_trigger_step) return 0;
    return integral_.step * std::max(left.density, right.density) * ceiling();
  }

  /// Returns the part of the error that the samples bring.
  double add_up() {
    // The rule's error is the integrand's Fourier transform at twice the Nyquist frequency, and the transform falls.
    // At that frequency only its real part shows, which may vanish by chance; so look just below it too.
    std::array<Complex, 16> phases;
    for (std::size_t i = 0; i < phases.size(); ++i) phases[i] = turn(7.0 * static_cast<double>(i) / 16);
    long double value = 0, alternating = 0;
    Complex below_nyquist = 0;
    double noise = 0, hidden = 0;
    const std::vector<Sample>& samples = integral_.samples;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      if (samples[i].density == 0) continue;
      const double weight = integral_.step * samples[i].density, term = weight * samples[i].answer.value;
      value += term;
      alternating += i % 2 == 0 ? term : -term;
      below_nyquist += term * phases[i % phases.size()];
      noise += weight * samples[i].answer.error + epsilon * (4 + samples[i].y * samples[i].y) * term;
      if (slope_ == 0 && i > 0) hidden += hidden_between(samples[i - 1], samples[i]);
    }
    noise += integral_.outside;
    integral_.quadrature = 2 * std::max(std::abs(static_cast<double>(alternating)), std::abs(below_nyquist)) + hidden;
    integral_.total = {static_cast<double>(value), noise + integral_.quadrature};
    return noise;
  }

  FactorNodes& nodes_;
  const ChangedEvents& change_;
  Question question_;
  double x_, unit_;
  IntegralBudget budget_;
  bool integrated_, pointwise_;
  /// 1 for a question on the upper side of x, -1 for the lower side.
  int side_;
  /// 1 if the answer falls along the grid, -1 if it rises, 0 if it may do either.
  int slope_;
  Grid grid_;
  FactorIntegral integral_;
  double first_ = 0, negligible_density_ = 0;
  std::size_t solved_ = 0;
  double generosity_ = first_generosity;
};

}  // namespace

FactorIntegral integrate_over_factor(FactorNodes& nodes, Question question, double x, IntegralBudget budget,
                                     const ChangedEvents& change) {
  return FactorIntegrator(nodes, question, x, budget, change).run();
}

}  // namespace tailtrain::dependence
