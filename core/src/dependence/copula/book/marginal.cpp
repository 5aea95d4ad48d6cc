#include "dependence/copula/book/marginal.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/legendre.hpp>

#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/matrix.hpp"
#include "dependence/formulas.hpp"
#include "solve/solve.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using dependence::normal_cdf;
using dependence::normal_quantile;

/// Gauss-Legendre on [-1, 1], in order.
struct PanelRule {
  static constexpr std::size_t size = 12;
  std::array<double, size> node{}, weight{};
  /// They give a function's Legendre coefficients: the last two, and two from the middle.
  std::array<std::array<double, size>, 4> terms{};

  PanelRule() {
    using Gauss = boost::math::quadrature::gauss<double, size>;
    for (std::size_t i = 0; i < size / 2; ++i) {
      node[size / 2 - 1 - i] = -(node[size / 2 + i] = Gauss::abscissa()[i]);
      weight[size / 2 - 1 - i] = weight[size / 2 + i] = Gauss::weights()[i];
    }
    for (std::size_t n = 0; n < terms.size(); ++n) {
      const int degree = std::array{11, 10, 6, 5}[n];
      for (std::size_t i = 0; i < size; ++i)
        terms[n][i] = (degree + 0.5) * weight[i] * boost::math::legendre_p(degree, node[i]);
    }
  }
};

const PanelRule& panel_rule() {
  static const PanelRule rule;
  return rule;
}

double score_of(double chance) { return std::clamp(normal_quantile(chance), -farthest_node, farthest_node); }

}  // namespace

struct Marginal::Panel {
  double from, to;
  std::array<double, PanelRule::size> chance{};
  double noise = 0;

  [[nodiscard]] double x(std::size_t i) const { return from + (to - from) * (1 + panel_rule().node[i]) / 2; }
  void append_to(Stairs& stairs) const {
    for (std::size_t i = 0; i < chance.size(); ++i) {
      stairs.x.push_back(x(i));
      stairs.width.push_back((to - from) / 2 * panel_rule().weight[i]);
      stairs.chance.push_back(chance[i]);
    }
  }
};

Marginal::Marginal(std::shared_ptr<const Batch> law, bool is_gain, double correlation, const Context& context)
    : law_(std::move(law)),
      context_(context),
      precision_(std::clamp(panel_precision * context.options().tolerance, finest_panels, coarsest_panels)) {
  if (list_atoms()) return;
  const Facts facts = law_->facts(0);
  // Only closed forms reach far into a tail.
  const bool is_solved = !law_->closed_form(0, Question::sf, solved().outline().centre);
  const double loss_cut = is_solved ? precision_ / 10 : loss_tail_cut;
  double gain_cut = std::clamp(gain_tail_cut * context.options().tolerance, loss_cut, coarsest_panels);
  if (std::isinf(is_gain ? facts.upper : facts.lower) && (is_gain ? facts.strip_upper > 0 : facts.strip_lower < 0)) {
    const double centre = solved().outline().centre;
    if ((quantile(is_gain, loss_cut) - centre) / (quantile(is_gain, gain_cut) - centre) < light_tail_widening)
      gain_cut = loss_cut;
  }
  // A power tail would leave the body of the law no part of the window.
  while (std::isinf(is_gain ? facts.upper : facts.lower) && gain_cut < coarsest_gain_cut &&
         std::abs(quantile(is_gain, gain_cut) - solved().outline().centre) >
             widest_gain_spreads * solved().outline().spread)
    gain_cut *= 4;
  const std::array cuts{is_gain ? loss_cut : gain_cut, is_gain ? gain_cut : loss_cut};
  std::array ends{facts.lower, facts.upper};
  for (const bool upper : {false, true}) {
    double& end = ends[upper ? 1 : 0];
    if (std::isfinite(end)) continue;
    end = quantile(upper, cuts[upper ? 1 : 0]);
    doubt_ += 2 * cuts[upper ? 1 : 0];
    if (upper != is_gain) lost_mean_ = solved().ask(upper ? Question::excess : Question::deficit, end, {1e-3, 0});
  }
  if (facts.atom_mass == 1 && list_lattice(ends[0], ends[1])) return;

  std::vector<double> edges(ends.begin(), ends.end());
  for (const bool upper : {false, true}) {
    const bool is_open = std::isinf(upper ? facts.upper : facts.lower);
    for (double score = 1; is_open && normal_cdf(-score) > cuts[upper ? 1 : 0]; score += 1)
      edges.push_back(std::clamp(quantile(upper, normal_cdf(-score)), ends[0], ends[1]));
  }
  if (const auto made = law_->composed_of(0); made && made->form != RowComposition::Form::mapped) {
    for (const Atom& atom : made->atoms) edges.push_back(std::clamp(atom.value, ends[0], ends[1]));
  }
  lay_panels(std::move(edges), correlation);
}

Law& Marginal::solved() const {
  if (!solved_) solved_ = solve_nested({law_}, context_, NestedUse::in_a_sum);
  return *solved_;
}

Estimate Marginal::above(double x) const {
  if (const auto known = law_->closed_form(0, Question::sf, x)) return *known;
  return solved().ask(Question::sf, x, {precision_, precision_ / 10});
}

double Marginal::quantile(bool upper, double tail) const {
  const Accuracy rough{1e-3, 1e-3 * solved().outline().spread};
  const auto [value, error] = solved().ask(upper ? Question::upper_quantile : Question::quantile, tail, rough);
  const double outer = value + (upper ? error : -error), found = std::isfinite(outer) ? outer : value;
  if (std::isfinite(found)) return found;
  throw Error(Fault::bad_input, "the tails of '" + law_->name() + "' are too heavy to be tied to factors. Limit it.");
}

bool Marginal::list_atoms() {
  std::vector<Atom> atoms;
  double copies = 1;
  if (law_->facts(0).atom_mass < 1 || !law_->atoms(0, atoms, copies) || copies != 1) return false;
  std::erase_if(atoms, [](Atom atom) { return atom.mass == 0; });
  std::ranges::sort(atoms, std::greater{}, &Atom::value);
  double chance = 0;
  for (std::size_t i = 0; i + 1 < atoms.size(); ++i) {
    chance += atoms[i].mass;
    if (atoms[i].value == atoms[i + 1].value || chance < loss_tail_cut * loss_tail_cut) continue;
    stairs_.x.push_back(atoms[i].value);
    stairs_.chance.push_back(std::min(chance, 1.0));
  }
  std::ranges::reverse(stairs_.x);
  std::ranges::reverse(stairs_.chance);
  stairs_.base = atoms.back().value;
  return true;
}

bool Marginal::list_lattice(double lower, double upper) {
  const Lattice& lattice = solved().outline().lattice;
  if (!lattice) return false;
  if ((upper - lower) / lattice.step > 64) {
    lower = std::max(lower, quantile(false, precision_ / 10));
    upper = std::min(upper, quantile(true, precision_ / 1000));
  }
  const double first = std::floor(lattice.position(lower)), last = std::ceil(lattice.position(upper));
  if (last - first > most_law_atoms) return false;
  stairs_.base = lattice.point(first);
  double noise = 0;
  for (double n = first; n < last; ++n) {
    const Estimate chance = above(lattice.point(n + 0.5));
    noise = std::max(noise, chance.error);
    stairs_.x.push_back(lattice.point(n + 1));
    stairs_.chance.push_back(stairs_.chance.empty() ? chance.value : std::min(chance.value, stairs_.chance.back()));
  }
  doubt_ += noise + precision_ / 5;
  return true;
}

Marginal::Panel Marginal::panel(double from, double to) const {
  Panel made{from, to};
  for (std::size_t i = 0; i < made.chance.size(); ++i) {
    const Estimate chance = above(made.x(i));
    made.chance[i] = std::clamp(chance.value, 0.0, 1.0);
    made.noise = std::max(made.noise, chance.error);
  }
  return made;
}

/// Halves the worst panel until the normal score of the tail is a polynomial on each, and moves little.
void Marginal::lay_panels(std::vector<double> edges, double correlation) {
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  const double scale = std::min(solved().outline().spread, edges.back() - edges.front());
  const auto misfit = [&](const Panel& one) {
    // The ends show what lies between them and the outer nodes.
    const double first = above(one.from).value, last = above(std::nextafter(one.to, one.from)).value;
    const double mass = std::abs(first - last);
    std::array<double, PanelRule::size> scores{};
    std::ranges::transform(one.chance, scores.begin(), score_of);
    const auto size_at = [&](std::size_t n) {
      return std::abs(inner_product(panel_rule().terms[n], scores)) +
             std::abs(inner_product(panel_rule().terms[n + 1], scores));
    };
    // Gauss's rule is exact to twice the degree, so a series that falls fast goes on to fall as much again. That of a
    // kink does not fall fast.
    const double fall = size_at(0) / size_at(2);
    double rough = size_at(0) * (fall < fast_panel_fall ? fall : 1);
    const double moved = std::abs(score_of(first) - score_of(last));
    const double beyond = mass - std::abs(one.chance.front() - one.chance.back());
    const double outer =
        std::abs(one.chance[0] - one.chance[1]) + std::abs(one.chance.back() - one.chance[one.chance.size() - 2]);
    if (beyond > outer / 2 || moved > panel_deviations * std::sqrt(1 - correlation)) rough = 1;
    const double density = std::max(dependence::normal_pdf(scores.front()), dependence::normal_pdf(scores.back()));
    const double off = std::min(mass, rough * std::max(density, mass));
    return off <= 8 * one.noise + 8 * numbers::epsilon * first ? 0 : off * std::min(1.0, (one.to - one.from) / scale);
  };
  std::multimap<double, Panel, std::greater<>> panels;
  const auto add = [&](double from, double to) {
    const Panel one = panel(from, to);
    const double middle = from / 2 + to / 2;
    panels.emplace(middle > from && middle < to ? misfit(one) : 0, one);
  };
  for (std::size_t i = 0; i + 1 < edges.size(); ++i) add(edges[i], edges[i + 1]);
  while (!panels.empty() && panels.begin()->first > precision_ && panels.size() < most_law_panels) {
    context_.poll();
    const Panel worst = panels.extract(panels.begin()).mapped();
    add(worst.from, worst.from / 2 + worst.to / 2);
    add(worst.from / 2 + worst.to / 2, worst.to);
  }

  std::map<double, Panel> ordered;
  double noise = 0;
  for (const auto& [off, one] : panels) {
    // The panels' errors have either sign.
    doubt_ += off / PanelRule::size;
    noise = std::max(noise, one.noise);
    ordered.emplace(one.from, one);
  }
  doubt_ += noise;
  edges_ = {stairs_.base = edges.front()};
  for (const auto& [from, one] : ordered) {
    one.append_to(stairs_);
    edges_.push_back(one.to);
  }
}

Stairs Marginal::stairs(double from, double to, double widest) const {
  if (discrete()) return stairs_;
  Stairs fine{lower()};
  const auto add = [&](double left, double right, double parts) {
    for (double part = 0; part < parts && left < right; ++part)
      panel(left + (right - left) * part / parts, left + (right - left) * (part + 1) / parts).append_to(fine);
  };
  for (std::size_t i = 0; i + 1 < edges_.size(); ++i) {
    context_.poll();
    const double left = std::clamp(from, edges_[i], edges_[i + 1]), right = std::clamp(to, edges_[i], edges_[i + 1]);
    add(edges_[i], left, 1);
    add(left, right, std::ceil((right - left) / widest));
    add(right, edges_[i + 1], 1);
  }
  return fine;
}

Stairs Marginal::drawable(double score_step) const {
  if (discrete()) return stairs_;
  Stairs points{lower(), {lower()}, {above(lower()).value}};
  for (std::size_t i = 1; i < edges_.size(); ++i) {
    const double from = edges_[i - 1], moved = score_of(points.chance.back()) - score_of(above(edges_[i]).value);
    const double parts = std::clamp(std::ceil(moved / score_step), 1.0, 1 / score_step * panel_deviations);
    for (double part = 1; part <= parts; ++part) {
      points.x.push_back(from + (edges_[i] - from) * part / parts);
      points.chance.push_back(std::clamp(above(points.x.back()).value, 0.0, points.chance.back()));
    }
  }
  return points;
}

}  // namespace tailtrain::copula
