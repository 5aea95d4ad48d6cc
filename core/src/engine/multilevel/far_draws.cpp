#include "engine/multilevel/far_draws.hpp"

#include "engine/grid/heuristics.hpp"
#include "engine/multilevel/split_block.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

/// The fade of the lowest level that is not below a size.
double fade_above(double size) { return std::exp2(level_bits * std::ceil(std::log2(size) / level_bits)); }

double most_of(Estimate estimate) { return estimate.value + estimate.error; }

}  // namespace

double FarDraws::expected_above(double size, double side, bool crowded) {
  const auto [known, fresh] = expected_.try_emplace({size, side, crowded}, 0);
  for (std::size_t i = 0; fresh && i < setting_.tree.blends.size(); ++i) {
    const grid::Blend& blend = setting_.tree.blends[i];
    double mass = 0;
    for (const Atom& atom : blend.atoms) mass += side * sign_ * atom.value > size ? atom.mass : 0;
    for (const grid::Piece& piece : blend.pieces) {
      mass += mass_above(piece, size, side * sign_).value;
      setting_.context.work().spend(piece.law->seconds_each());
    }
    known->second += mass * (crowded ? setting_.crowds()[i] : blend.draws);
  }
  return known->second;
}

double FarDraws::crowd_within(double size, double side) {
  double from = fade_above(setting_.narrowest), total = std::min(from, size) * expected_above(0, side, true);
  for (; from < size && expected_above(from, side, true) > 0; from = std::ldexp(from, level_bits))
    total += (std::min(std::ldexp(from, level_bits), size) - from) * expected_above(from, side, true);
  return total;
}

// With N the sum of the negative draws, P(N > d) <= E min(N, d) / d, and min is subadditive. In a stop-loss the other
// draws count no further than the far one, on whose size Jensen's inequality takes the mean.
double FarDraws::doubt(double top, Degree degree, double x) {
  const double start = SizeWindow::fade_start(top), far = expected_above(start, 1, false);
  if (far == 0) return 0;
  if (start <= x) return infinity;
  if (degree != Degree::stop_loss) {
    const double chance = far * std::min(1.0, crowd_within(start - x, -1) / (start - x));
    return degree == Degree::tail ? chance : chance * setting_.height();
  }
  auto known = means_.find(start);
  if (known == means_.end()) {
    double mean = 0;
    for (const grid::Blend& blend : setting_.tree.blends) {
      for (const Atom& atom : blend.atoms) mean += blend.draws * atom.mass * std::max(sign_ * atom.value - start, 0.0);
      for (const grid::Piece& piece : blend.pieces)
        mean += blend.draws * most_of(setting_.overshoot(piece, sign_, start));
    }
    known = means_.emplace(start, mean).first;
  }
  const double size = start + known->second / far + std::abs(x);
  return std::isfinite(size) ? far * (crowd_within(size, -1) + crowd_within(top, 1)) + std::max(x, 0.0) * far * far
                             : infinity;
}

double FarDraws::core(double x) {
  if ((sign_ > 0 ? setting_.tree.losses : setting_.tree.gains) == 0) return infinity;
  double fade = fade_above(std::max(-x, setting_.narrowest));
  while (fade < farthest_top && expected_above(fade / 2, 1, false) >= draws_in_the_bulk)
    fade = std::ldexp(fade, level_bits);
  return fade;
}

double FarDraws::top(Degree degree, double x, double allowed) {
  double top = std::max(fade_above(std::max(std::ldexp(x, level_bits), setting_.narrowest)), core(x));
  for (int level = 0; level < most_levels && top < farthest_top && !(doubt(top, degree, x) <= allowed); ++level)
    top = std::ldexp(top, level_bits);
  return top;
}

std::array<Estimate, 2> FarDraws::far_part(const grid::Piece& piece, double top, bool with_mean) {
  Spikes fading, sharp;
  const PieceQuadrature rule = setting_.quadrature(piece, sign_, {top, infinity, top}, {1 / top, 0, finest_transform});
  if (!rule.is_whole()) return {{{0, infinity}, {0, infinity}}};
  rule.add_to(fading, sharp, 0);
  const Estimate beyond = mass_above(piece, top, sign_),
                 excess = with_mean ? setting_.overshoot(piece, sign_, top) : Estimate{};
  Estimate mass = beyond, mean{beyond.value * top + excess.value, beyond.error * top + excess.error};
  for (std::size_t j = 0; j < fading.places.size(); ++j) {
    const double own = fading.masses[j] * std::exp(-fading.places[j] / top);
    mass.value += own;
    mean.value += own * fading.places[j];
  }
  return {mass, mean};
}

FarDraws::Moments FarDraws::moments(double top, bool with_mean) {
  const grid::LossTree& tree = setting_.tree;
  // For each blend, of its atoms and of its pieces: all their mass, the far part of that, and the mean of that part.
  enum Column : std::size_t { whole, near, far, far_mean };
  std::vector<std::array<std::array<Complex, 4>, 2>> own(tree.blends.size());
  Moments found{{}, {}, 0, 0, setting_.rule().step};
  for (std::size_t i = 0; i < own.size(); ++i) {
    auto& [atoms, pieces] = own[i];
    for (const auto [value, mass] : tree.blends[i].atoms) {
      const double place = sign_ * value, share = mass * SizeWindow{top}.weight(place);
      atoms[whole] += mass, atoms[far] += share, atoms[far_mean] += share * place;
    }
    for (const grid::Piece& piece : tree.blends[i].pieces) {
      const auto [mass, mean] = far_part(piece, top, with_mean);
      pieces[whole] += piece.mass(-infinity, infinity).value;
      pieces[far] += mass.value, pieces[far_mean] += mean.value;
      found.mass.error += tree.blends[i].draws * mass.error;
      found.mean.error += tree.blends[i].draws * mean.error;
    }
    for (auto& kind : own[i]) kind[near] = kind[whole] - kind[far], kind[far_mean] *= slight_extra / top;
  }

  const Difference difference(tree, setting_.rule(), std::vector<double>(own.size()), 0);
  setting_.context.work().spend(4 * difference.seconds_a_mode() * SplitBlock::size);
  const double rounding = mass_rounding * (1 + setting_.draws + setting_.products) + difference.count_error();
  const auto of_pieces_too = [&](Column base, Column extra, double unit, Estimate& total) {
    double change = 0;
    for (const bool with_pieces : {true, false}) {
      std::vector<SplitModes> blends;
      for (const auto& [atoms, pieces] : own) {
        const std::size_t size = with_pieces ? 1 : 0;
        blends.push_back({{std::span(&atoms[base], 1), std::span(&pieces[base], size)},
                          {std::span(&atoms[extra], 1), std::span(&pieces[extra], size)}});
      }
      const auto [modes, rule_change] = difference.of(blends, 1, setting_.context);
      const double factor = with_pieces ? unit : -unit;
      total.value += factor * modes[0].real();
      total.error += rounding * unit * std::abs(modes[0]);
      change += rule_change.empty() ? 0 : factor * rule_change[0].real();
    }
    return std::abs(change);
  };
  found.rule_mass = of_pieces_too(near, far, 1, found.mass);
  // A slight extra gives the slope of the generating function, which counts each far draw by its size.
  if (with_mean) found.rule_mean = of_pieces_too(whole, far_mean, top / slight_extra, found.mean);
  return found;
}

Reading FarDraws::answer(double top, Degree degree, double x) {
  if (std::isinf(top) || expected_above(SizeWindow::fade_start(top), 1, false) == 0) return {};
  Reading reading{0, 0, doubt(top, degree, x)};
  if (degree == Degree::density) return reading;
  const bool with_mean = degree == Degree::stop_loss;
  Moments& known = moments_[{top, with_mean}];
  if (known.rule_step != setting_.rule().step) known = moments(top, with_mean);
  reading.value = with_mean ? known.mean.value - x * known.mass.value : known.mass.value;
  reading.noise = with_mean ? known.mean.error + std::abs(x) * known.mass.error : known.mass.error;
  reading.rule = with_mean ? known.rule_mean + std::abs(x) * known.rule_mass : known.rule_mass;
  return reading;
}

}  // namespace tailtrain::multilevel
