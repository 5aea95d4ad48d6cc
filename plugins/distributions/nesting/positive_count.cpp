#include "nesting/positive_count.hpp"

#include <bit>
#include <map>
#include <utility>

#include "nesting/chain.hpp"
#include "nesting/reshaped_draws.hpp"
#include "support/checks.hpp"
#include "support/fourier.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// Below this, the rounding of log P(N = 0) hides the next masses.
constexpr double least_log_none = -1e9;
/// A term of the series that is smaller by the exponential of this is lost in rounding.
constexpr double negligible_log_term = 40;

}  // namespace

PositiveCount::PositiveCount(ClaimCount count)
    : count_(std::move(count)),
      log_none_(count_.facts().lower > 0 ? -infinity : count_.cgf(-infinity)),
      some_(-std::expm1(log_none_)),
      facts_(count_.facts()) {
  constexpr double most_series_error = 1e-11, own_cost = 100;
  facts_.lower = std::max(facts_.lower, 1.0);
  if (facts_.atom_origin == 0) facts_.atom_origin = count_.steps().empty() ? 1 : count_.steps().front().size;
  if (!has_zeros()) return;
  if (!(some_ > 0)) {
    throw Error(Fault::bad_input,
                "`of` is so seldom above 0 that rounding hides its other values. Give it a larger mean.");
  }
  const bool fades = facts_.bias == 0 || is_sharp_at_zero(count_.law(), count_.facts());
  if (!fades) facts_.bias /= some_;
  const double noise = facts_.noise + facts_.bias;
  // Where P(N = 0) is tiny, so are the outcomes of the series, and `noise` covers them.
  const double error = facts_.strip_lower > -infinity ? infinity : expand(noise) / std::max(1.0, -log_none_);
  if (error <= most_series_error) {
    facts_.bias += error;
    facts_.lower = facts_.atom_origin = first_power_;
  } else {
    end_strip(noise);
  }
  facts_.noise = 2 * noise;
  facts_.cumulants = cumulants();
  facts_.cost += own_cost;
}

void PositiveCount::end_strip(double noise) {
  constexpr double least_share_of_odds = 1.0 / 64;
  series_.clear();
  series_end_ = -infinity;
  const double least_odds = std::min(odds(0) * least_share_of_odds, 1.0);
  facts_.strip_lower = std::max(facts_.strip_lower, reach_odds(least_odds, 0));
  facts_.bias += 2 * noise * std::min(-log_none_, 1.0) / least_odds;
}

bool PositiveCount::has_zeros() const { return log_none_ >= least_log_none; }

double PositiveCount::reach_odds(double level, double highest) const {
  if (odds(highest) <= level) return highest;
  double lowest = -largest_exponent;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (lowest + highest) / 2;
    (odds(middle) <= level ? lowest : highest) = middle;
  }
  return lowest;
}

// The circle lies where the odds are a quarter of those further out, and the two bound how fast the terms fall.
double PositiveCount::expand(double noise) {
  constexpr double within_the_strip = 0.25, most_points = 0x1p18;
  const double outer = reach_odds(1, std::min(facts_.strip_upper, largest_exponent) - within_the_strip);
  series_end_ = reach_odds(odds(outer) / 4, outer);
  const double terms = negligible_log_term / (outer - series_end_), total = odds(series_end_);
  if (!(terms < most_points && total > 0)) return infinity;
  std::vector<Complex> values(std::bit_ceil(static_cast<std::size_t>(terms)) / 2 + 1);
  const auto half = static_cast<double>(values.size() - 1);
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = {series_end_, pi * static_cast<double>(j) / half};
  count_.apply(values);
  for (Complex& value : values) value = complex_expm1(value - log_none_);
  series_ = folded_coefficients(values);

  const double error = noise * (std::abs(log_none_) + total * (2 + std::abs(series_end_) / 4));
  const auto shows = [&](double term) { return term > 4 * error; };
  const auto first = std::find_if(series_.begin() + 1, series_.end(), shows);
  if (first == series_.end()) return infinity;
  first_power_ = static_cast<double>(first - series_.begin());
  series_.erase(series_.begin(), first);
  while (series_.back() < epsilon * total / 4) series_.pop_back();
  return error / series_.front();
}

std::array<double, 4> PositiveCount::cumulants() const {
  constexpr double series_holds_all = 0.5, least_variance_left = 1e-4;
  if (series_end_ < series_holds_all) {
    const auto& whole = count_.facts().cumulants;
    const double rest = -std::exp(log_none_) / some_;
    std::array<double, 4> found = reweighted_cumulants(1 / some_, rest, whole);
    const bool cancels = found[1] < least_variance_left * -rest / some_ * square(whole[0]);
    return cancels ? std::array{found[0], unknown, unknown, unknown} : found;
  }
  const auto moment = [&](double centre, int order) {
    double sum = 0;
    for (std::size_t j = series_.size(); j-- > 0;)
      sum = sum * std::exp(-series_end_) + series_[j] * std::pow(static_cast<double>(j) - centre, order);
    return sum;
  };
  const double total = moment(0, 0), mean = moment(0, 1) / total, variance = moment(mean, 2) / total;
  return {first_power_ + mean, variance, moment(mean, 3) / total, moment(mean, 4) / total - 3 * square(variance)};
}

Complex PositiveCount::by_series(Complex z) const {
  const Complex step = z - series_end_, s = complex_exp(step);
  const double needed = std::min(1 + negligible_log_term / -step.real(), static_cast<double>(series_.size()));
  Complex sum = 0;
  for (auto j = static_cast<std::size_t>(std::ceil(needed)); j-- > 0;) sum = sum * s + series_[j];
  // P(N = 0) / P(N > 0) and the first power of the radius may each be huge, and cancel.
  const double scale = std::exp(-first_power_ * series_end_) / some_;
  const Complex rest =
      std::isnormal(scale) ? complex_log(sum * scale) : complex_log(sum) - first_power_ * series_end_ - std::log(some_);
  return first_power_ * z + log_none_ + rest;
}

void PositiveCount::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  std::ranges::copy(z, out.begin());
  count_.apply(out.first(z.size()));
  for (std::size_t i = 0; i < z.size(); ++i) {
    const Complex k = out[i], gain = k - log_none_;
    if (!has_zeros()) {
      // N >= 1
      if (z[i].real() < std::min(k.real(), least_log_none)) out[i] = z[i];
    } else if (const Complex change = complex_expm1(k) / some_; abs_squared(change) < 0.25) {
      out[i] = complex_log1p(change);
    } else if (z[i].real() < series_end_) {
      out[i] = by_series(z[i]);
    } else if (gain.real() > 1) {
      out[i] = k + complex_log1p(-complex_exp(-gain)) - std::log(some_);
    } else {
      out[i] = log_none_ + complex_log(complex_expm1(gain) / some_);
    }
  }
}

// A Poisson count without its zeros damps half as much, whether its mean is large or small.
bool PositiveCount::amounts(Sink<Amount> out) const {
  for (const Amount& step : count_.steps()) out.push({step.size, step.intensity / (has_zeros() ? 2 : 1), step.exact});
  return true;
}

bool PositiveCount::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  constexpr double least_accepted = 0.05;
  if (some_ == 1) return count_.law().sample(random, copies, out);
  if (some_ < least_accepted) return sample_by_tails(random, copies, out);
  return sum_reshaped_draws(count_.law(), random, copies, out, some_,
                            [](double n) { return n != 0 ? std::optional(n) : std::nullopt; });
}

bool PositiveCount::sample_by_tails(Random& random, std::span<const double> copies, std::span<double> out) const {
  constexpr double largest_count = 0x1p52;
  std::map<double, double> tails;
  const auto tail = [&](double n) {
    const auto [known, fresh] = tails.try_emplace(n);
    if (fresh) known->second = count_.law().closed_form(Question::sf, n).value_or(Estimate{}).value / some_;
    return known->second;
  };
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] = 0;
    for (auto left = one_at_a_time(copies[i]); left > 0; --left) {
      const double u = random.uniform();
      double below = 0, draw = 1;
      while (tail(draw) > u && draw < largest_count) below = std::exchange(draw, 2 * draw);
      while (draw - below > 1) {
        const double middle = (below + draw) / 2;
        (tail(middle) > u ? below : draw) = middle;
      }
      out[i] += draw;
    }
  }
  return true;
}

}  // namespace tailtrain::builtin
