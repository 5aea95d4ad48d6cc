#include "engine/grid/count_masses.hpp"

#include <boost/math/tools/minima.hpp>

#include "base/numbers.hpp"
#include "engine/grid/generating_function.hpp"
#include "engine/grid/heuristics.hpp"
#include "numeric/fft.hpp"

namespace tailtrain::grid {

using namespace heuristics;

std::optional<CountMasses> gamma_poisson_masses(const Count& count, double floor) {
  const double odds = count.dispersion * count.mean;
  std::vector<Atom> masses{{0, std::exp(count.cgf(-infinity))}};
  if (!std::isnormal(masses[0].mass)) return {};
  for (double n = 0; n < most_listed_draws; ++n) {  // NOLINT(cert-flp30-c)
    const double ratio = (count.mean + n * odds) / ((n + 1) * (1 + odds)), later = std::max(ratio, odds / (1 + odds));
    const double rest = masses.back().mass * later / (1 - later);
    if (later < 1 && rest <= floor) return CountMasses{std::move(masses), {rest, rest * (n + 1 / (1 - later))}, n};
    masses.push_back({n + 1, masses.back().mass * ratio});
  }
  return {};
}

// The sum over n > top of P(N = n) q^n is at most E (q e^t)^N exp(-t (top + 1)), for any t > 0.
MassesByTransform::MassesByTransform(const Count& count, double atomic, double floor)
    : count_(count), atomic_(std::max(atomic, std::numeric_limits<double>::min())), top_(count.most()) {
  const double log_floor = std::log(std::max(floor, std::numeric_limits<double>::min()));
  for (int i = least_mass_tilt_index; i <= most_mass_tilt_index; ++i) {
    const double t = std::exp2(i / 2.0), log_moment = count.cgf(std::log(atomic_) + t);
    if (!(log_moment < infinity)) break;
    const double top = std::max(std::floor((log_moment - log_floor) / t), 0.0);
    if (top >= top_) continue;
    top_ = top;
    const double mass = std::exp(log_moment - t * (top + 1));
    beyond_ = {mass, mass / atomic_ * (top + 1 + 1 / t)};
  }
  margin_ = folding_margin / (top_ + 1);
}

std::size_t MassesByTransform::points() const {
  return static_cast<std::size_t>(fft_length(points_a_mass * (top_ + 1)));
}

double MassesByTransform::seconds() const {
  if (top_ > most_listed_draws) return infinity;
  const double circles = 1 + std::sqrt(top_) / 2;
  return GeneratingFunction::seconds(count_) * circles * (static_cast<double>(points()) / 2 + values_to_lay_a_circle);
}

double MassesByTransform::saddle(double n) const {
  // The strip of the law, as the thinned count sees it.
  const double edge = std::log1p(std::expm1(count_.law->facts.strip_upper) / count_.kept);
  const double highest = std::min(edge, steepest_mass_tilt) - 2 * margin_;
  // The search runs over the log of the distance from there, which spans every scale.
  const auto at = [&](double u) { return highest - std::expm1(u) * margin_; };
  const auto log_bound = [&](double u) {
    return std::asinh(std::fmin(count_.cgf(at(u) + margin_) - n * at(u), std::numeric_limits<double>::max()));
  };
  std::uintmax_t most_steps = most_saddle_steps;
  const double farthest = std::log1p((highest + steepest_mass_tilt) / margin_);
  return at(boost::math::tools::brent_find_minima(log_bound, 0.0, farthest, saddle_bits, most_steps).first);
}

void MassesByTransform::read_circle(double log_radius, std::vector<Estimate>& masses) const {
  const std::size_t size = points();
  const GeneratingFunction function(count_, log_radius);
  const UnitRoots root(size);
  std::vector<Complex> modes(size / 2 + 1);
  for (std::size_t k = 0; k < modes.size(); ++k) modes[k] = root(k);
  function.apply_less_one(modes);
  double largest = 0;
  for (const Complex mode : modes) largest = std::max(largest, numbers::magnitude(mode));
  inverse_real_fft(modes);
  const auto* tilted = reinterpret_cast<const double*>(modes.data());
  const double log_total = count_.cgf(log_radius);
  const double folded = std::exp(count_.cgf(log_radius + margin_) - log_total - margin_ * static_cast<double>(size));
  const double error = function.value_error() + fft_rounding * numbers::epsilon * largest + folded;
  for (std::size_t n = 1; n < masses.size(); ++n) {
    const double power = static_cast<double>(n) * log_radius, unit = std::exp(log_total - power);
    const double own = numbers::epsilon * (std::abs(log_total) + std::abs(power)) * std::abs(tilted[n]);
    if (const Estimate mass{unit * tilted[n], unit * (error + own)}; mass.error < masses[n].error) masses[n] = mass;
  }
}

CountMasses MassesByTransform::run() const {
  std::vector<Estimate> masses(static_cast<std::size_t>(top_) + 1, {0, infinity});
  const auto is_sure = [](Estimate mass) { return mass.error <= most_count_mass_rounding * mass.value; };
  const auto least = static_cast<std::size_t>(std::clamp(count_.least(), 1.0, top_ + 1));
  std::vector<std::pair<double, double>> circles;
  for (std::size_t n = least; n < masses.size(); n += static_cast<std::size_t>(std::sqrt(n))) {
    if (masses[n].error <= good_count_mass_rounding * masses[n].value) continue;
    const auto draws = static_cast<double>(n);
    const double log_radius = saddle(draws), log_total = count_.cgf(log_radius);
    const auto serves = [&](std::pair<double, double> circle) {
      return circle.second - draws * circle.first < log_total - draws * log_radius + least_circle_gain;
    };
    if (std::ranges::any_of(circles, serves)) continue;
    circles.emplace_back(log_radius, log_total);
    read_circle(log_radius, masses);
  }

  const auto [none, none_error] = count_.none();
  const Facts& facts = count_.law->facts;
  CountMasses found{{{0, none}}, {beyond_.mass + none_error, beyond_.moment}, none_error > 0 ? 0 : top_};
  if (none > 0) found.rounding = facts.noise * std::abs(std::log(none)) + count_.copies * facts.bias;
  for (std::size_t n = least; n < masses.size(); ++n) {
    const auto draws = static_cast<double>(n);
    const auto [value, error] = masses[n];
    if (value > error) found.masses.push_back({draws, value});
    if (is_sure(masses[n])) {
      found.rounding = std::fmax(found.rounding, error / value);
      continue;
    }
    const double doubt = std::min(2 * error, 1.0) * std::pow(atomic_, draws - 1);
    found.left_out = {found.left_out.mass + doubt * atomic_, found.left_out.moment + doubt * draws};
    found.first_unsure = std::min(found.first_unsure, draws);
  }
  return found;
}

}  // namespace tailtrain::grid
