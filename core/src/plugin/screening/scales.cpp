#include "plugin/screening/scales.hpp"

namespace tailtrain {
namespace {

/// Only the main lobe falls steadily from 1: below it a formula may cancel, and above it the CF may swing.
std::optional<double> width_from_cf(const ScreenedRow& screened, double guess) {
  const double mass = screened.facts.atom_mass, wanted = heuristics::lobe_drop * (mass < 1 ? 1 - mass : 1);
  const auto drop = [&](double omega) { return -std::expm1(screened.try_cgf({0, omega}).real()); };
  const auto ends_lobe = [&](double omega) {
    const double inside = drop(omega / heuristics::lobe_search_ratio);
    if (!(inside > 0 && inside < wanted && drop(omega) >= wanted)) return false;
    return std::abs(drop(omega / heuristics::lobe_search_ratio / heuristics::lobe_search_ratio)) < inside;
  };
  for (int step = 0; step <= heuristics::lobe_search_steps; ++step) {
    for (const double width : {guess * std::pow(heuristics::lobe_search_ratio, step),
                               guess / std::pow(heuristics::lobe_search_ratio, step + 1)}) {
      if (ends_lobe(1 / width)) return width;
    }
  }
  return {};
}

}  // namespace

std::optional<Scales> scales_of(const ScreenedRow& screened) {
  const Facts& facts = screened.facts;
  const double range = facts.upper - facts.lower, sd = std::sqrt(facts.cumulants[1]);
  if (range == 0) return {};
  const double guess = std::isfinite(range) ? range : 1;
  const double width = std::isnormal(facts.cumulants[1]) ? sd : width_from_cf(screened, guess).value_or(guess);

  double farthest = width;
  for (const double length : {range, std::sqrt(std::abs(facts.cumulants[3])) / sd}) {
    if (std::isfinite(length)) farthest = std::max(farthest, length);
  }
  std::vector<Amount> amounts;
  if (screened.law->amounts(0, amounts)) {
    for (const Amount& amount : amounts) farthest = std::max(farthest, std::abs(amount.size));
  }
  return Scales{width, farthest};
}

}  // namespace tailtrain
