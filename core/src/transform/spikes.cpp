#include "transform/spikes.hpp"

#include "base/blocks.hpp"
#include "numeric/nufft.hpp"
#include "transform/heuristics.hpp"

namespace tailtrain {

using namespace heuristics;

double Spikes::Series::terms() const {
  if (odds == 0) return 1;
  // What is left out stays below epsilon times the first term.
  return odds < 1 ? std::ceil(std::log(numbers::epsilon * (1 - odds)) / std::log(odds)) : infinity;
}

double Spikes::Series::direct_seconds(double modes) const {
  return modes * (is_single() ? seconds_a_factor : seconds_a_logarithm);
}

bool Spikes::Series::goes_directly(double modes) const {
  return modes <= most_modes_without_spikes || direct_seconds(modes) < terms() * seconds_a_spike;
}

void Spikes::add_jumps(double size, double rate) {
  if (rate == 0) return;
  series_.push_back({size, 0, std::exp(std::log(rate) + grid_.theta * size)});
  constant_ += rate * std::expm1(grid_.theta * size);
}

void Spikes::add_two_atoms(Atom usual, Atom other, double weight, double copies) {
  const auto tilt = [&] { return grid_.theta * weight * (other.value - usual.value); };
  const auto odds_of_other = [&] {
    return tilt() == 0 ? other.mass / usual.mass : std::exp(std::log(other.mass) - std::log(usual.mass) + tilt());
  };
  double odds = odds_of_other();
  if (odds > 1) {
    std::swap(usual, other);
    odds = odds_of_other();
  }
  shift_ += static_cast<long double>(copies) * weight * usual.value;
  if (grid_.theta != 0) {
    const bool slight = usual.mass > 0.5 && tilt() < 1;
    const double cgf = slight ? std::log1p(other.mass * std::expm1(tilt())) : std::log(usual.mass) + std::log1p(odds);
    constant_ += copies * (cgf + grid_.theta * weight * usual.value);
  }
  if (odds > 0) series_.push_back({weight * (other.value - usual.value), odds, copies});
}

double Spikes::seconds(double modes) const {
  double total = modes * seconds_a_transformed_mode;
  for (const Series& one : series_) total += std::min(one.terms() * seconds_a_spike, one.direct_seconds(modes));
  return total;
}

/// Single rows are multiplied, with one logarithm for them all.
void Spikes::add_directly(std::span<const Series> rows, std::size_t first, std::span<Complex> logs) const {
  std::vector<Complex> product(logs.size(), 1);
  for (const Series& row : rows) {
    const double turns = row.size / grid_.period;
    const auto turns_at = [&](std::size_t k) { return (static_cast<double>(first + k) + 0.5) * turns; };
    const double chance = row.odds / (1 + row.odds);
    if (!row.is_single()) {
      for (std::size_t k = 0; k < logs.size(); ++k) {
        const Complex jump = numbers::expm1({0, numbers::two_pi * (turns_at(k) - std::rint(turns_at(k)))});
        logs[k] += row.strength * (row.odds == 0 ? jump : numbers::log1p(chance * jump));
      }
      continue;
    }
    const Complex rotation = numbers::turn(turns);
    for (std::size_t begin = 0; begin < logs.size(); begin += rotations_in_a_run) {
      Complex term = chance * numbers::turn(turns_at(begin));
      for (std::size_t k = begin; k < std::min(begin + rotations_in_a_run, logs.size()); ++k, term *= rotation) {
        product[k] *= 1 - chance + term;
      }
    }
  }
  for (std::size_t k = 0; k < logs.size(); ++k)
    logs[k] += Complex(std::log(std::abs(product[k])), std::arg(product[k]));
}

double Spikes::add_cgf(std::size_t first, std::span<Complex> logs, const Context& context) const {
  long double constant = constant_;
  std::vector<Series> direct;
  std::vector<double> turns;
  std::vector<Complex> strengths;
  double total = 0;
  const auto transform = [&] {
    context.poll();
    std::vector<Complex> modes(logs.size());
    spikes_to_modes(turns, strengths, modes);
    for (std::size_t k = 0; k < logs.size(); ++k) logs[k] += modes[k];
    turns.clear();
    strengths.clear();
  };
  for (const Series& one : series_) {
    if (one.goes_directly(static_cast<double>(logs.size()))) {
      direct.push_back(one);
      continue;
    }
    constant -= one.odds == 0 ? one.strength : one.strength * std::log1p(one.odds);
    double power = one.odds == 0 ? one.strength : one.strength * one.odds;
    for (std::size_t term = 1, terms = static_cast<std::size_t>(one.terms()); term <= terms; ++term) {
      const auto m = static_cast<double>(term);
      const double place = m * one.size / grid_.period;
      turns.push_back(place);
      strengths.push_back(power / m * numbers::turn(place * (static_cast<double>(first) + 0.5)));
      total += std::abs(power) / m;
      power *= -one.odds;
    }
    if (turns.size() >= spikes_at_once) transform();
  }
  if (!turns.empty()) transform();
  for (std::size_t k = 0; k < logs.size(); ++k) {
    logs[k] += Complex(static_cast<double>(constant),
                       grid_.omega(static_cast<double>(first + k)) * static_cast<double>(shift_));
  }
  for (std::size_t done = 0; done < direct.size(); done += factors_in_a_product) {
    const auto rows = std::span(direct).subspan(done, std::min(factors_in_a_product, direct.size() - done));
    in_blocks(logs.size(), direct_modes_a_task, [&](std::size_t begin, std::size_t end) {
      context.poll();
      add_directly(rows, first + begin, logs.subspan(begin, end - begin));
    });
  }
  // The roundings of a product add like random numbers.
  const auto factors = static_cast<double>(direct.size());
  return total * nufft_error + 2 * numbers::epsilon * std::min(factors, 4 * std::sqrt(factors));
}

}  // namespace tailtrain
