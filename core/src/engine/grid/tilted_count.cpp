#include "engine/grid/tilted_count.hpp"

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/mode_block.hpp"

namespace tailtrain::grid {

using namespace heuristics;

namespace {

/// A shorter list of masses is not worth cutting.
constexpr std::size_t least_cut_masses = 256;

/// How many of the masses hold all of the mean but a negligible share.
std::size_t weighty_masses(std::span<const Atom> masses) {
  std::size_t kept = masses.size();
  if (kept <= least_cut_masses) return kept;
  double room = 0;
  for (const auto [draws, mass] : masses) room += draws * mass;
  room = std::min(room, 1.0) * std::exp(-negligible_log_power);
  while (kept > 2 && (room -= masses[kept - 1].value * masses[kept - 1].mass) > 0) --kept;
  return kept;
}

/// How many of the masses meet a power of the first block of these modes that is not negligible.
std::size_t masses_in_reach(std::span<const Atom> masses, std::span<const Complex> modes) {
  if (masses.size() <= least_cut_masses) return masses.size();
  double largest = 0;
  for (const Complex mode : modes.first(std::min(modes.size(), ModeBlock::size)))
    largest = std::max(largest, std::norm(mode));
  if (!(largest < 1)) return masses.size();
  const double top = masses[1].value - 2 * negligible_log_power / std::log(largest);
  return static_cast<std::size_t>(std::ranges::upper_bound(masses, top, {}, &Atom::value) - masses.begin());
}

}  // namespace

TiltedCount::TiltedCount(const Count& count, double log_moment, std::size_t modes)
    : mean_(count.mean * std::exp(log_moment) / (1 - count.dispersion * count.mean * std::expm1(log_moment))),
      dispersion_(count.dispersion),
      copies_(count.copies),
      masses_(count.masses) {
  if (count.law) {
    function_.emplace(count, log_moment, modes);
    return;
  }
  const double log_total = count.cgf(log_moment) / count.copies;
  for (Atom& atom : masses_) atom.mass *= std::exp(atom.value * log_moment - log_total);
  if (masses_.empty()) return;
  masses_.resize(weighty_masses(masses_));
  if (masses_.front().value != 0) masses_.insert(masses_.begin(), Atom{});
  masses_.front().mass = 0;
  for (const Atom& atom : std::span(masses_).subspan(1)) masses_.front().mass -= atom.mass;
}

TiltedCount TiltedCount::of_event(double chance, double copies) {
  TiltedCount count;
  count.masses_ = {{0, -chance}, {1, chance}};
  count.copies_ = copies;
  return count;
}

double TiltedCount::seconds(const Count& count) {
  if (count.law) return GeneratingFunction::seconds(count);
  if (!count.listed()) return count.dispersion == 0 ? seconds_a_poisson_mode : seconds_a_mixed_poisson_mode;
  return seconds_a_product * (static_cast<double>(weighty_masses(count.masses)) + 2 * std::log2(count.copies));
}

void TiltedCount::apply(std::span<Complex> modes) const {
  if (function_) return function_->apply(modes);
  if (masses_.empty()) {
    const double odds = dispersion_ * mean_;
    for (Complex& mode : modes) {
      const Complex jump = mode - 1.0;
      mode = odds < numbers::epsilon ? mean_ * jump : numbers::log1p(-odds * jump) / -dispersion_;
    }
    for (std::size_t first = 0; first < modes.size(); first += ModeBlock::size) {
      ModeBlock block(modes.subspan(first));
      block.exponentiate();
      block.store(modes.subspan(first));
    }
    return;
  }
  if (masses_.size() == 2 && masses_[1].value * copies_ == 1 && masses_[1].mass == 1) return;
  for (std::size_t first = 0; first < modes.size(); first += ModeBlock::size) {
    const ModeBlock claim(modes.subspan(first));
    ModeBlock sum;
    for (std::size_t i = masses_in_reach(masses_, modes.subspan(first)); i-- > 0;) {
      sum.add(masses_[i].mass);
      sum.multiply_by_power(claim, masses_[i].value - (i > 0 ? masses_[i - 1].value : 0));
    }
    sum.raise_from_one(copies_);
    sum.store(modes.subspan(first));
  }
}

void TiltedCount::apply_with_slope(std::span<Complex> modes, std::span<Complex> slopes) const {
  if (function_) return function_->apply_with_slope(modes, slopes);
  if (masses_.empty()) {
    for (std::size_t k = 0; k < modes.size(); ++k) slopes[k] = mean_ / (1.0 - dispersion_ * mean_ * (modes[k] - 1.0));
    apply(modes);
    for (std::size_t k = 0; k < modes.size(); ++k) slopes[k] *= modes[k];
    return;
  }
  for (std::size_t first = 0; first < modes.size(); first += ModeBlock::size) {
    const ModeBlock claim(modes.subspan(first));
    ModeBlock sum, slope;
    for (std::size_t i = masses_in_reach(masses_, modes.subspan(first)); i-- > 0;) {
      const double gap = masses_[i].value - (i > 0 ? masses_[i - 1].value : 0);
      sum.add(masses_[i].mass);
      if (gap == 0) continue;
      slope.multiply(claim);
      slope.add(gap, sum);
      slope.multiply_by_power(claim, gap - 1);
      sum.multiply_by_power(claim, gap);
    }
    ModeBlock others = sum;
    others.raise_from_one(copies_ - 1);
    sum.add(1);
    slope.multiply(others);
    slope.store(slopes.subspan(first), copies_);
    sum.multiply(others);
    sum.store(modes.subspan(first));
  }
}

double tilted_share(const Branch& branch, std::span<const double> log_moments, std::size_t blend) {
  double log_share = std::log(branch.share) - log_moments[blend];
  for (const Term& term : branch.terms) log_share += term.count.cgf(log_moments[term.claim]);
  return std::exp(log_share);
}

TiltedEvents::TiltedEvents(const FactorRule& rule, std::span<const Term> terms, std::span<const double> log_moments) {
  double log_total = -infinity;
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    double log_weight = std::log(rule.weights[node]);
    for (const auto& [count, claim] : terms) {
      const double p = count.event ? rule.chance(node, count) : 0, log_event = std::log(p) + log_moments[claim];
      const double log_either = numbers::log_add(std::log1p(-p), log_event);
      chances.push_back(std::exp(log_event - log_either));
      log_weight += count.copies * log_either;
    }
    log_total = numbers::log_add(log_total, weights.emplace_back(log_weight));
  }
  for (double& weight : weights) weight = std::exp(weight - log_total);
}

}  // namespace tailtrain::grid
