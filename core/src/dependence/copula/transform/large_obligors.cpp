#include "dependence/copula/transform/large_obligors.hpp"

#include "dependence/copula/heuristics.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

std::vector<Complex> row_cgf_on(const Batch& batch, std::size_t row, double weight, const Band& band, double offset) {
  std::vector<Complex> z(band.modes), cgf(band.modes);
  for (std::size_t k = 0; k < z.size(); ++k) z[k] = (band.z(k) + offset) * weight;
  batch.row_cgf(row, z, cgf);
  return cgf;
}

/// An infinite mean makes a share and a stop loss infinite, and neither is then found here.
double finite_mean(const Facts& facts) { return std::isfinite(facts.cumulants[0]) ? facts.cumulants[0] : 0; }

/// The transform of amount * (the severity) where its stairs have these chances, and with `slope` its derivative.
void transform_stairs(const Step& step, const LargeObligors::LaidStairs& laid, std::span<const double> chances,
                      const Band& band, Row value, Row slope) {
  const Stairs& stairs = laid.stairs;
  const auto loss = [&](double x) { return step.amount * (x - step.severity->origin); };
  std::vector<double> places, strengths;
  double mean = loss(stairs.base);
  for (std::size_t j = 0; j < chances.size(); ++j) {
    const double strength = stairs.discrete() ? chances[j] - (j + 1 < chances.size() ? chances[j + 1] : 0)
                                              : chances[j] * stairs.width[j] * step.amount;
    mean += strength;
    if (stairs.x[j] < laid.from || stairs.x[j] > laid.to) continue;
    places.push_back(loss(stairs.x[j]));
    strengths.push_back(strength);
  }
  if (stairs.discrete()) {
    places.push_back(loss(stairs.base));
    strengths.push_back(chances.empty() ? 1 : 1 - chances[0]);
  }
  band.spikes(places, strengths, value);
  if (!slope.empty()) {
    for (std::size_t j = 0; j < places.size(); ++j) strengths[j] *= places[j];
    band.spikes(places, strengths, slope);
  }
  if (stairs.discrete()) return;
  // By parts: E f(L) = f(base) + the integral of f' times the tail.
  const double base = loss(std::max(stairs.base, laid.from));
  Rows first = band.rows(1);
  band.phases(base, first[0]);
  for (std::size_t k = 0; k < band.modes; ++k) {
    const Complex z = band.z(k), sum = get(value, k);
    put(value, k, get(first[0], k) + z * sum);
    if (!slope.empty()) put(slope, k, base * get(first[0], k) + sum + z * get(slope, k));
  }
  put(value, band.modes, 1.0 + band.z(band.modes) * mean);
  if (!slope.empty()) put(slope, band.modes, mean);
}

const LargeObligors::LaidStairs& lay_stairs(const Book& book, const Step& step, const Band& band,
                                            LargeObligors::StairCache& cache) {
  const Marginal& marginal = step.severity->marginal.value();
  const int octave = marginal.discrete() ? 0 : std::ilogb(step.amount);
  const auto [known, is_new] = cache.try_emplace({step.severity, octave});
  LargeObligors::LaidStairs& laid = known->second;
  if (!is_new) return laid;
  const double seen = marginal.discrete() ? infinity : band.period / std::ldexp(1.0, octave);
  if (step.amount > 0) laid.to = marginal.lower() + seen;
  if (step.amount < 0) laid.from = marginal.upper() - seen;
  laid.stairs = marginal.stairs(laid.from, laid.to, panel_radians / band.reach() / std::ldexp(2.0, octave));
  if (!step.severity->tied()) return laid;
  for (const double chance : laid.stairs.chance)
    laid.latents.push_back(book.copula.latent(chance, step.severity->correlation));
  return laid;
}

}  // namespace

void slope_of_cgf(const Batch& batch, std::size_t row, double weight, const Band& band, Row out) {
  // Losses up to a period matter. Seven points leave (step * loss)^6 / 140, and divide the CGF's noise by step * loss.
  const Facts facts = batch.facts(row);
  const bool is_entire = facts.strip_lower == -infinity && facts.strip_upper == infinity;
  const double size = is_entire ? std::abs(weight) * std::max(-facts.lower, facts.upper) : infinity;
  const double step = cgf_difference_step / (size > 0 ? std::min(size, band.period / 2) : band.period);
  const std::vector<Complex> at = row_cgf_on(batch, row, weight, band, 0);
  std::vector<Complex> slopes(band.modes);
  for (const auto [steps, factor] :
       {std::array{-3.0, -1.0}, {-2.0, 9.0}, {-1.0, -45.0}, {1.0, 45.0}, {2.0, -9.0}, {3.0, 1.0}}) {
    const std::vector<Complex> there = row_cgf_on(batch, row, weight, band, steps * step);
    for (std::size_t k = 0; k < band.modes; ++k) slopes[k] += factor / (60 * step) * numbers::expm1(there[k] - at[k]);
  }
  for (std::size_t k = 0; k < band.modes; ++k)
    put(out, k, std::isfinite(numbers::magnitude(slopes[k])) ? slopes[k] : 0);
  put(out, band.modes, weight * finite_mean(facts));
}

void transform_of_row(const Batch& batch, std::size_t row, double weight, const Band& band, Row value, Row slope) {
  const std::vector<Complex> cgf = row_cgf_on(batch, row, weight, band, 0);
  for (std::size_t k = 0; k < band.modes; ++k) put(value, k, numbers::exp(cgf[k]));
  put(value, band.modes, 1.0 + band.z(band.modes) * weight * finite_mean(batch.facts(row)));
  if (slope.empty()) return;
  slope_of_cgf(batch, row, weight, band, slope);
  multiply(slope, value);
}

LargeObligors::Cost LargeObligors::cost_of(const Book& book, const Obligor& one, const Band& band) {
  const auto modes = static_cast<double>(band.modes);
  Cost cost{.each = one.count > 1 ? 1.5 * std::log2(one.count) * modes * seconds_a_mode_product : 0};
  for (const Step& step : book.steps_of(one)) {
    cost.each += seconds_a_chance + modes * seconds_a_mode_product * (one.steps > 1 ? 1.5 : 1);
    cost.once += seconds_an_obligor + 2 * modes * seconds_a_mode_product;
    if (step.severity == nullptr) continue;
    if (!step.severity->tied()) cost.rows += 1;
    if (!step.severity->marginal) {
      cost.once += modes * (step.severity->facts.cost * 1e-9 + seconds_a_mode_call);
      continue;
    }
    const Marginal& marginal = *step.severity->marginal;
    const double panels = marginal.discrete() ? 0 : std::min(step.size(), band.period) * band.reach() / panel_radians;
    (step.severity->tied() ? cost.each : cost.once) +=
        (static_cast<double>(marginal.stairs().x.size()) + 24 * panels + modes / 4) * seconds_a_stair;
  }
  return cost;
}

LargeObligors::LargeObligors(const Book& book, std::vector<const Obligor*> obligors, const Band& band, bool keep_phases,
                             bool slopes, StairCache& cache, const Context& context)
    : book_(book), obligors_(std::move(obligors)), band_(band) {
  std::map<std::pair<double, double>, std::size_t> places;
  for (const Obligor* one : obligors_) {
    context.poll();
    most_steps_ = std::max(most_steps_, one->steps);
    for (const Latent* latent = book.latents_of(*one).data(); const Step& step : book.steps_of(*one)) {
      Kept& kept = kept_.emplace_back();
      kept.latent = places.try_emplace({latent->threshold, latent->correlation}, latents_.size()).first->second;
      if (kept.latent == latents_.size()) latents_.push_back(*latent);
      ++latent;
      const Severity* law = step.severity;
      if (law == nullptr) {
        if (keep_phases) band.phases(step.amount, (kept.rows = band.rows(1))[0]);
        continue;
      }
      if (law->tied()) {
        kept.tied = &lay_stairs(book, step, band, cache);
        continue;
      }
      kept.rows = band.rows(slopes ? 2 : 1);
      if (law->marginal) {
        const LaidStairs& laid = lay_stairs(book, step, band, cache);
        transform_stairs(step, laid, laid.stairs.chance, band, kept.rows[0], slopes ? kept.rows[1] : Row());
        continue;
      }
      transform_of_row(*law->law, 0, step.amount, band, kept.rows[0], slopes ? kept.rows[1] : Row());
    }
  }
}

/// Goes through the obligors, for a few values of the factor at once.
class LargeObligors::Evaluator {
 public:
  Evaluator(const LargeObligors& all, std::span<const double> ys, double common, bool slopes)
      : all_(all),
        ys_(ys),
        common_(common),
        chances_{ys.size(), all.latents_.size()},
        values_(all.band_.rows(all.most_steps_)),
        slopes_(all.band_.rows(slopes ? all.most_steps_ : 0)) {
    for (std::size_t i = 0; i < ys.size(); ++i)
      all.book_.copula.chances(all.latents_, {ys[i], common}, {&chances_(i, 0), chances_.columns});
  }

  void begin(const Obligor& one) {
    first_ += steps_.size();
    steps_ = all_.book_.steps_of(one);
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      if (steps_[k].severity == nullptr && kept(k).rows.size() == 0) all_.band_.phases(steps_[k].amount, values_[k]);
    }
  }

  void go_to(std::size_t node) {
    node_ = node;
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      const LaidStairs* tied = kept(k).tied;
      if (tied == nullptr) continue;
      stair_chances_.resize(tied->latents.size());
      all_.book_.copula.chances(tied->latents, {ys_[node], common_}, stair_chances_);
      transform_stairs(steps_[k], *tied, stair_chances_, all_.band_, values_[k],
                       slopes_.size() > 0 ? slopes_[k] : Row());
    }
  }

  [[nodiscard]] double chance(std::size_t k) const { return k < steps_.size() ? chances_(node_, kept(k).latent) : 0; }
  [[nodiscard]] ConstRow value(std::size_t k) const { return kept(k).rows.size() > 0 ? kept(k).rows[0] : values_[k]; }

  /// out *= E[loss exp(z loss)] of step k.
  void multiply_by_slope(Row out, std::size_t k) const {
    if (steps_[k].severity == nullptr) return multiply(out, value(k), 0, steps_[k].amount);
    multiply(out, kept(k).tied != nullptr ? slopes_[k] : kept(k).rows[1]);
  }

  /// Horner's rule over the steps. `after[k]`, where it is kept, is E[exp(z the later losses); step k is taken].
  void transform(Row out, Rows* after = nullptr) const {
    set_constant(out, chance(steps_.size() - 1));
    for (std::size_t k = steps_.size(); k-- > 0;) {
      if (after != nullptr) std::ranges::copy(out, (*after)[k].begin());
      multiply_and_add(out, value(k), (k > 0 ? chance(k - 1) : 1) - chance(k));
    }
  }

 private:
  [[nodiscard]] const Kept& kept(std::size_t k) const { return all_.kept_[first_ + k]; }

  const LargeObligors& all_;
  std::span<const double> ys_;
  double common_;
  Matrix chances_;
  Rows values_, slopes_;
  std::vector<double> stair_chances_;
  std::span<const Step> steps_;
  std::size_t first_ = 0, node_ = 0;
};

void LargeObligors::multiply_into(Rows& out, std::size_t first, std::span<const double> ys, double common) const {
  if (empty()) return;
  Evaluator evaluator(*this, ys, common, false);
  Rows own = band_.rows(1);
  for (const Obligor* one : obligors_) {
    evaluator.begin(*one);
    for (std::size_t i = 0; i < ys.size(); ++i) {
      evaluator.go_to(i);
      if (one->steps == 1 && one->count == 1) {
        multiply(out[first + i], evaluator.value(0), 1 - evaluator.chance(0), evaluator.chance(0));
      } else {
        evaluator.transform(own[0]);
        multiply_by_power(out[first + i], own[0], one->count);
      }
    }
  }
}

void LargeObligors::pull(std::span<const Pull> pulls, std::span<const double> ys, double common, Matrix& shares) const {
  if (empty()) return;
  Evaluator evaluator(*this, ys, common, true);
  Rows after = band_.rows(most_steps_), scratch = band_.rows(2);
  const Row whole = scratch[0], before = scratch[1];
  for (const Obligor* one : obligors_) {
    evaluator.begin(*one);
    for (std::size_t i = 0; i < ys.size(); ++i) {
      evaluator.go_to(i);
      evaluator.transform(whole, &after);
      set_constant(before, one->count);
      divide(before, whole);
      for (std::size_t k = 0; k < one->steps; ++k) {
        if (k > 0) multiply(before, evaluator.value(k - 1));
        multiply(after[k], before);
        evaluator.multiply_by_slope(after[k], k);
        for (const auto& [weighted, column] : pulls)
          shares(book_.steps[one->first + k].row, column) += real_dot((*weighted)[i], after[k]);
      }
    }
  }
}

}  // namespace tailtrain::copula
