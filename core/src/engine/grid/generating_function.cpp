#include "engine/grid/generating_function.hpp"

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "numeric/fft.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

constexpr std::size_t circle_size = GeneratingFunction::circle_points;

const std::array<Complex, circle_size> circle_roots = [] {
  std::array<Complex, circle_size> roots;
  for (std::size_t j = 0; j < circle_size; ++j) roots[j] = numbers::turn(static_cast<double>(j) / circle_size);
  return roots;
}();

}  // namespace

GeneratingFunction::GeneratingFunction(const Count& count, double log_moment, std::size_t modes)
    : law_(count.law),
      copies_(count.copies),
      tilt_(count.before_thinning(log_moment)),
      log_total_(law_->cgf(tilt_)),
      kept_(count.kept == 1 ? 1 : count.kept * std::exp(log_moment - tilt_)) {
  if (std::isfinite(log_total_)) {
    choose_circle();
    if (modes >= least_modes_for_a_series && radius_ <= widest_circle_for_a_series) find_series();
  } else {
    // The tilt leaves no outcome, or weighs them without bound, so no answer rests on the values.
    tilt_ = log_total_ = kept_ = 0;
    radius_ = 1;
  }
}

double GeneratingFunction::seconds(const Count& count) {
  constexpr double seconds_around_the_law = 9e-8;
  return seconds_around_the_law + 1e-9 * count.law->facts.cost;
}

double GeneratingFunction::rise(double distance) const {
  return std::expm1(copies_ * (law_->cgf(tilt_ + std::log1p(kept_ * distance)) - log_total_));
}

// The disc is the widest on which H rises by no more than it has between 0 and 1, or than its rounding calls for.
void GeneratingFunction::choose_circle() {
  constexpr int narrowest = -100, widest = 900;
  const Facts& facts = law_->facts;
  const double left_out = std::pow(disc_over_circle, -static_cast<double>(circle_points));
  const double rounding = copies_ * (facts.noise * std::abs(log_total_) + facts.bias);
  const double most_rise = std::min(1.0, std::max(-rise(-1), rounding / left_out));
  int fits = narrowest;
  for (int too_wide = widest + 1; too_wide - fits > 1;) {
    const int middle = (fits + too_wide) / 2;
    (rise(std::ldexp(1.0, middle)) <= most_rise ? fits : too_wide) = middle;
  }
  const double disc = std::ldexp(1.0, fits);
  radius_ = disc / disc_over_circle;

  // A heavy tail leaves no disc at the edge of the strip, but the chord inwards still sizes the rounding.
  const bool has_disc = fits > narrowest;
  const Complex one = 1;
  const double step = has_disc ? std::abs(expand({&one, 1})[0][1]) : 0;
  const double mean = has_disc ? step / radius_ : copies_ * kept_ * facts.cumulants[0];
  const double argument =
      kept_ > 0 ? std::max(1.0, radius_) * (numbers::pi + std::log1p(radius_) + std::abs(tilt_) / kept_) : 0;
  value_error_ = rounding + (facts.noise + numbers::epsilon) * mean * argument;
  if (fits == widest) return;
  slope_error_ = has_disc ? std::fmin((2 * value_error_ + 2 * left_out * rise(disc)) / step, 1) : 1;
}

void GeneratingFunction::take_logs(std::span<Complex> jumps) const {
  for (Complex& jump : jumps) jump = tilt_ + numbers::log1p(kept_ * jump);
  law_->apply(jumps);
  for (Complex& k : jumps) k = copies_ * (k - log_total_);
}

void GeneratingFunction::find_series() {
  const UnitRoots root(series_points);
  std::vector<Complex> values(series_points / 2 + 1);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = series_radius * root(k) - 1.0;
  take_logs(values);
  // A rare count has its digits in H - 1.
  const bool rare = values[0].real() > -numbers::ln2;
  for (Complex& value : values) value = rare ? numbers::expm1(value) : numbers::exp(value);
  inverse_real_fft(values);
  const auto* terms = reinterpret_cast<const double*>(values.data());
  series_.assign(terms, terms + series_points);
  series_[0] += rare ? 1 : 0;
}

std::vector<std::size_t> GeneratingFunction::apply_series(std::span<Complex> modes, std::span<Complex> slopes) const {
  std::vector<std::size_t> others;
  for (std::size_t k = 0; k < modes.size(); ++k) {
    const double size = modes[k].real() * modes[k].real() + modes[k].imag() * modes[k].imag();
    if (series_.empty() || !(size <= series_reach * series_reach)) {
      others.push_back(k);
      continue;
    }
    const Complex t = modes[k] / series_radius;
    Complex value, slope;
    for (auto n = static_cast<std::size_t>(3 - 2 * negligible_log_power / std::log(size)); n-- > 0;) {
      slope = slope * t + value;
      value = value * t + series_[n];
    }
    modes[k] = value;
    if (!slopes.empty()) slopes[k] = slope / series_radius;
  }
  return others;
}

void GeneratingFunction::apply(std::span<Complex> modes) const { apply_with_slope(modes, {}); }

void GeneratingFunction::apply_less_one(std::span<Complex> modes) const {
  for (Complex& mode : modes) mode -= 1;
  take_logs(modes);
  for (Complex& mode : modes) mode = numbers::expm1(mode);
}

std::vector<GeneratingFunction::Expansion> GeneratingFunction::expand(std::span<const Complex> centres) const {
  std::vector<Complex> values;
  values.reserve(centres.size() * circle_size);
  for (const Complex centre : centres) {
    for (const Complex root : circle_roots) values.push_back((centre - 1.0) + radius_ * root);
  }
  take_logs(values);
  std::vector<Expansion> expansions(centres.size());
  for (std::size_t i = 0; i < centres.size(); ++i) {
    for (std::size_t j = 0; j < circle_size; ++j) {
      const Complex value = numbers::expm1(values[i * circle_size + j]) / static_cast<double>(circle_size);
      for (std::size_t n = 0; n < circle_size; ++n)
        expansions[i][n] += value * std::conj(circle_roots[j * n % circle_size]);
    }
  }
  return expansions;
}

void GeneratingFunction::apply_with_slope(std::span<Complex> modes, std::span<Complex> slopes) const {
  const std::vector<std::size_t> others = apply_series(modes, slopes);
  std::vector<Complex> points(others.size());
  for (std::size_t i = 0; i < others.size(); ++i) points[i] = modes[others[i]];
  if (!slopes.empty()) {
    const std::vector<Expansion> expansions = expand(points);
    for (std::size_t i = 0; i < others.size(); ++i) slopes[others[i]] = expansions[i][1] / radius_;
  }
  for (Complex& point : points) point -= 1;
  take_logs(points);
  for (std::size_t i = 0; i < others.size(); ++i) modes[others[i]] = numbers::exp(points[i]);
}

void GeneratingFunction::apply_to_pairs(std::span<Complex> bases, std::span<Complex> extras) const {
  const auto is_inside = [&](Complex extra) { return extra != 0.0 && std::abs(extra) < radius_; };
  std::vector<Complex> centres, ends;
  for (std::size_t k = 0; k < bases.size(); ++k) {
    if (is_inside(extras[k])) {
      centres.push_back(bases[k]);
    } else if (extras[k] != 0.0) {
      ends.push_back(bases[k] + extras[k]);
    }
  }
  const std::vector<Expansion> expansions = expand(centres);
  apply_less_one(ends);
  apply_less_one(bases);
  auto expansion = expansions.begin();
  auto end = ends.begin();
  for (std::size_t k = 0; k < bases.size(); ++k) {
    if (is_inside(extras[k])) {
      const Complex t = extras[k] / radius_;
      extras[k] = 0;
      for (std::size_t n = circle_size; n-- > 1;) extras[k] = (extras[k] + (*expansion)[n]) * t;
      ++expansion;
    } else if (extras[k] != 0.0) {
      extras[k] = *end++ - bases[k];
    }
    bases[k] += 1;
  }
}

void GeneratingFunction::apply_slope_to_pairs(std::span<Complex> bases, std::span<Complex> extras) const {
  const std::vector<Expansion> expansions = expand(bases);
  std::vector<Complex> ends;
  for (std::size_t k = 0; k < bases.size(); ++k) {
    if (!(std::abs(extras[k]) < radius_)) ends.push_back(bases[k] + extras[k]);
  }
  const std::vector<Expansion> at_ends = expand(ends);
  auto end = at_ends.begin();
  for (std::size_t k = 0; k < bases.size(); ++k) {
    bases[k] = expansions[k][1] / radius_;
    if (!(std::abs(extras[k]) < radius_)) {
      extras[k] = (*end++)[1] / radius_ - bases[k];
      continue;
    }
    const Complex t = extras[k] / radius_;
    Complex change;
    for (std::size_t n = circle_size; n-- > 2;) change = (change + static_cast<double>(n) * expansions[k][n]) * t;
    extras[k] = change / radius_;
  }
}

}  // namespace tailtrain::grid
