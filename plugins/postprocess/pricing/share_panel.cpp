/// Where the nodes around allow it, D over the normal density is a polynomial in the normal score of s; for a normal
/// law that ratio is constant. The last terms of Newton's series give the error. Elsewhere D is taken as straight.
#include "pricing/share_panel.hpp"

#include <utility>

#include "common/moments.hpp"
#include "pricing/special.hpp"

namespace tailtrain::builtin {
namespace {

/// A node that is nearer than this share of the panel's width to the last one would only magnify their errors.
constexpr double crowded_share = 0.2;

double error_of(const std::vector<PanelShare>& shares) {
  double sum = 0;
  for (const PanelShare& share : shares) sum += share.integral.error;
  return sum;
}

Estimate chord_slope(const ShareNode& a, const ShareNode& b, std::size_t i) {
  const double width = b.chance.less(a.chance);
  return {(b.lifts[i].value - a.lifts[i].value) / width, (a.lifts[i].error + b.lifts[i].error) / std::abs(width)};
}

using Chord = std::pair<const ShareNode*, const ShareNode*>;

/// In a discrete law a component's mean may swing from atom to atom, and the nearest chords would not show how far.
std::vector<Chord> chords_around(std::span<const ShareNode> nodes, std::size_t k, bool discrete) {
  const std::size_t chords_a_side = discrete ? 3 : 1;
  const double least_width = crowded_share * nodes[k + 1].chance.less(nodes[k].chance);
  std::vector<Chord> chords;
  for (const bool rising : {false, true}) {
    std::size_t from = rising ? k + 1 : k;
    const std::size_t end = rising ? nodes.size() - 1 : 0;
    for (std::size_t to = from, taken = 0; to != end && taken < chords_a_side;) {
      to = rising ? to + 1 : to - 1;
      if (to != end && std::abs(nodes[to].chance.less(nodes[from].chance)) < least_width) continue;
      chords.emplace_back(&nodes[std::exchange(from, to)], &nodes[to]);
      ++taken;
    }
  }
  return chords;
}

std::vector<PanelShare> integrate_chord(const Distortion& g, std::span<const ShareNode> nodes, std::size_t k,
                                        bool discrete) {
  const ShareNode &a = nodes[k], &b = nodes[k + 1];
  const double width = b.chance.less(a.chance);
  const Distortion lower = g.mirrored();
  const double rise = a.chance.s < 0.5 ? g(b.chance.s) - g(a.chance.s) : lower(a.chance.rest) - lower(b.chance.rest);
  const double weight_a = a.chance.s > 0 ? g.slope(a.chance) - rise / width : 0;
  const double weight_b = b.chance.rest > 0 ? rise / width - g.slope(b.chance) : 0;

  const std::vector<Chord> others = a.before_atom ? std::vector<Chord>() : chords_around(nodes, k, discrete);

  std::vector<PanelShare> shares(a.lifts.size());
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const Estimate at_a = a.lifts[i], at_b = b.lifts[i], slope = chord_slope(a, b, i);
    const double rounding = 8 * unit_roundoff * rise / width * (std::abs(at_a.value) + std::abs(at_b.value));
    shares[i].integral = {weight_a * at_a.value + weight_b * at_b.value,
                          std::abs(weight_a) * at_a.error + std::abs(weight_b) * at_b.error + rounding};
    if (a.before_atom) continue;
    double turn = others.empty() ? infinity : 0, clear_turn = turn;
    for (const auto& [from, to] : others) {
      const Estimate other = chord_slope(*from, *to, i);
      turn = std::max(turn, std::abs(other.value - slope.value));
      clear_turn = std::max(clear_turn, std::abs(other.value - slope.value) - other.error - slope.error);
    }
    // Even a step strays from its chord by no more than the width times the turn.
    const double leverage = width * std::abs(weight_a + weight_b);
    shares[i].integral.error += leverage * turn;
    shares[i].gain = leverage * clear_turn;
  }
  return shares;
}

/// The panel's ends, then the nodes around by their distance. It passes no atom, and no gap much wider than the panel,
/// across which a kink in the panel would look small.
std::vector<const ShareNode*> stencil_of(std::span<const ShareNode> nodes, std::size_t k) {
  constexpr std::size_t most_points = 10;
  constexpr double widest_spacing = 2.6;
  const double middle = (nodes[k].score + nodes[k + 1].score) / 2, width = nodes[k + 1].score - nodes[k].score;
  std::vector<const ShareNode*> stencil{&nodes[k], &nodes[k + 1]};
  for (const bool rising : {false, true}) {
    std::size_t j = rising ? k + 1 : k, taken = 0;
    const double start = nodes[j].score;
    for (double reached = 0; !nodes[j].at_atom && (rising ? j + 1 < nodes.size() : j > 0) && taken < most_points;) {
      j = rising ? j + 1 : j - 1;
      const double distance = std::abs(nodes[j].score - start) / width;
      if (distance > widest_spacing * static_cast<double>(taken + 1)) break;
      if (distance - reached < crowded_share) continue;
      stencil.push_back(&nodes[j]);
      reached = distance;
      ++taken;
    }
  }
  std::ranges::stable_sort(stencil, {}, [&](const ShareNode* node) { return std::abs(node->score - middle); });
  stencil.resize(std::min(stencil.size(), most_points));
  return stencil;
}

/// The weights that give each term of Newton's series, integrated over the panel, from the values of D.
std::vector<std::vector<double>> newton_terms(const Distortion& g, const std::vector<const ShareNode*>& stencil) {
  const double from = std::min(stencil[0]->score, stencil[1]->score),
               width = std::abs(stencil[1]->score - stencil[0]->score);
  std::vector<double> moments(stencil.size());
  for (const auto [u, weight] : gauss_rule()) {
    const double z = from + u * width;
    double product = -weight * width * g.curvature(Chance::at_score(z)) * normal_density(z) * normal_density(z);
    for (std::size_t j = 0; j < stencil.size(); ++j) {
      moments[j] += product;
      product *= z - stencil[j]->score;
    }
  }
  std::vector<std::vector<double>> terms(stencil.size());
  std::vector<double> difference;
  for (std::size_t j = 0; j < stencil.size(); ++j) {
    double own = 1 / normal_density(stencil[j]->score);
    for (std::size_t l = 0; l < j; ++l) {
      difference[l] /= stencil[l]->score - stencil[j]->score;
      own /= stencil[j]->score - stencil[l]->score;
    }
    difference.push_back(own);
    for (const double coefficient : difference) terms[j].push_back(moments[j] * coefficient);
  }
  return terms;
}

Estimate apply_weights(std::span<const double> weights, const std::vector<const ShareNode*>& stencil, std::size_t i) {
  Estimate sum;
  for (std::size_t l = 0; l < weights.size(); ++l) {
    const Estimate lift = stencil[l]->lifts[i];
    sum = {sum.value + weights[l] * lift.value, sum.error + std::abs(weights[l]) * lift.error};
  }
  return sum;
}

}  // namespace

std::vector<PanelShare> integrate_share_panel(const Distortion& g, std::span<const ShareNode> nodes, std::size_t k,
                                              bool discrete) {
  // At a kink, the panels around it share an error that is a few times their last terms. A wide panel may hold many
  // kinks, as does any panel of a discrete law, and they may cancel in two terms.
  constexpr double few_kinks = 4, many_kinks = 16, wide_panel = 0.3;
  constexpr std::size_t least_points = 5;
  // A panel this wide may hide a bump that no node shows, so it keeps this share of the chord's doubt.
  constexpr double coarse_panel = 0.6, unseen_share = 1.0 / 16;
  const double width = nodes[k + 1].score - nodes[k].score, unseen = width > coarse_panel ? unseen_share : 0;
  const bool rough = discrete || width > wide_panel;
  const double safety = rough ? many_kinks : few_kinks;
  const std::size_t doubted_terms = rough ? 3 : 2;
  const std::vector<PanelShare> straight = integrate_chord(g, nodes, k, discrete);
  std::vector<PanelShare> best = straight;
  if (nodes[k].before_atom) return best;
  const std::vector<const ShareNode*> stencil = stencil_of(nodes, k);
  if (stencil.size() < least_points) return best;

  const std::vector<std::vector<double>> terms = newton_terms(g, stencil);
  std::vector<double> weights;
  std::vector<PanelShare> shares(best.size());
  for (std::size_t j = 0; j < terms.size(); ++j) {
    weights.push_back(0);
    for (std::size_t l = 0; l <= j; ++l) weights[l] += terms[j][l];
    if (j + 1 < least_points) continue;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      const Estimate sum = apply_weights(weights, stencil, i);
      Estimate largest;
      for (std::size_t l = j + 1 - doubted_terms; l <= j; ++l) {
        const Estimate term = apply_weights(terms[l], stencil, i);
        largest = {std::max(largest.value, std::abs(term.value)), std::max(largest.error, term.error)};
      }
      const double hidden = unseen * straight[i].gain;
      shares[i] = {{sum.value, sum.error + safety * largest.value + hidden},
                   safety * std::max(largest.value - largest.error, 0.0) + hidden};
    }
    if (error_of(shares) < error_of(best)) best = shares;
  }
  return best;
}

}  // namespace tailtrain::builtin
