#include "pricing/share_curve.hpp"

#include <utility>

#include "common/moments.hpp"

namespace tailtrain::builtin {

ShareCurve::ShareCurve(const Result& result, std::string by)
    : result_(result), by_(std::move(by)), means_(result.contributions(0, by_, unit_roundoff)) {}

void ShareCurve::clear() {
  nodes_.clear();
  questions_ = 0;
}

std::vector<ShareNode>::iterator ShareCurve::place_of(Chance chance) {
  return std::ranges::partition_point(nodes_, [&](const ShareNode& node) { return node.chance.less(chance) < 0; });
}

/// At the nearest chance that a level can name.
std::optional<ShareNode> ShareCurve::node_near(Chance chance, double tolerance) {
  // Shares with errors past this part of their size tell less than their neighbours do.
  constexpr double roughest_shares = 0.5;
  const double level = chance.s < 0.5 ? 1 - chance.s : chance.rest, s = 1 - level;
  if (!(level > 0 && level < 1)) return {};
  std::vector<Estimate>& shares = known_[level];
  const auto is_enough = [&](Estimate share) { return Accuracy{tolerance}.met_by(share); };
  if (shares.empty() || !std::ranges::all_of(shares, is_enough)) {
    const std::vector<Finding> found = result_.contributions(level, by_, tolerance);
    shares.resize(found.size(), {0, infinity});
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (found[i].estimate.error <= shares[i].error) shares[i] = found[i].estimate;
    }
  }
  ++questions_;
  ShareNode node{{s, level}, Chance{s, level}.score(), {}};
  double size = 0, noise = 0;
  for (const Estimate share : shares) size += std::abs(share.value), noise += share.error;
  if (!std::isfinite(size + noise) || (noise > roughest_shares * size && !nodes_.empty())) return {};
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const Estimate share = shares[i], own = means_[i].estimate;
    node.lifts.push_back(
        {s * (share.value - own.value), s * (share.error + own.error + unit_roundoff * std::abs(share.value))});
  }
  return node;
}

std::optional<ShareCurve::Atom> ShareCurve::atom_at(Chance chance, double least_mass, double tolerance) const {
  // Points this near, relative to their size, are one atom. A first look at its mass needs only the second share.
  constexpr double same_atom = 1e-12, first_look = 1.0 / 16;
  const Support support = result_.support();
  if (support.atom_mass < least_mass) return {};
  const bool upper = chance.s < chance.rest;
  const double own = upper ? chance.s : chance.rest, spread = std::sqrt(result_.cumulant(2).value);
  const double scale = std::isfinite(spread) ? spread : std::abs(result_.cumulant(1).value);

  Atom atom;
  for (const bool sharp : {false, true}) {
    const double digits = sharp ? same_atom : tolerance;
    const Estimate x =
        result_.ask(upper ? Question::upper_quantile : Question::quantile, own, {digits, digits * scale});
    const double rounding = same_atom * (std::abs(x.value) + scale);
    const bool on_lattice = support.atom_mass == 1 && x.error < support.step / 4;
    if (!std::isfinite(x.value + x.error) || (sharp && !on_lattice && x.error > rounding)) return {};
    const double radius = on_lattice ? support.step / 2 : x.error + rounding;
    const Accuracy accuracy =
        sharp ? Accuracy{tolerance / 16, tolerance / 16 * least_mass} : Accuracy{0, first_look * least_mass};
    const Question question = upper ? Question::sf : Question::cdf;
    const Estimate above = result_.ask(question, x.value + radius, accuracy);
    const Estimate below = result_.ask(question, x.value - radius, accuracy);
    const auto chance_of = [&](double p) { return upper ? Chance{p, 1 - p} : Chance{1 - p, p}; };
    atom = {chance_of(above.value), chance_of(below.value),
            std::max(above.error, below.error) + unit_roundoff * std::max(above.value, below.value)};
    const double mass = atom.last.less(atom.first);
    if (!(mass >= least_mass && atom.misplaced < first_look * mass)) return {};
  }
  return atom;
}

/// A level at the very end of an atom could fall into the next, so the line is drawn through two within it.
bool ShareCurve::add_atom(const Atom& atom, double tolerance) {
  constexpr double inset = 1.0 / 8;
  const double mass = atom.last.less(atom.first);
  const auto inside = [&](Chance end, double move) -> std::optional<ShareNode> {
    if (end.s == 0 || end.rest == 0) return ShareNode{end, 0, std::vector<Estimate>(means_.size())};
    return node_near({end.s + move, end.rest - move}, tolerance);
  };
  const std::optional<ShareNode> one = inside(atom.first, inset * mass), other = inside(atom.last, -inset * mass);
  if (!one || !other || !(other->chance.less(one->chance) > mass / 2)) return false;
  const double span = other->chance.less(one->chance);

  const auto end_at = [&](Chance end) {
    const bool outermost = end.s == 0 || end.rest == 0;
    ShareNode node{end, end.score(), std::vector<Estimate>(means_.size()), false, true, atom.misplaced};
    const double u = end.less(one->chance) / span;
    for (std::size_t i = 0; i < means_.size() && !outermost; ++i) {
      const Estimate a = one->lifts[i], b = other->lifts[i];
      const double value = std::lerp(a.value, b.value, u);
      // The slope changes at the end by about the component's size.
      const double size =
          std::abs(b.value - a.value) / span + std::abs(value) / end.s + std::abs(means_[i].estimate.value);
      node.lifts[i] = {value, std::abs(1 - u) * a.error + std::abs(u) * b.error + 2 * atom.misplaced * size};
    }
    return node;
  };
  // Two atoms that meet share a node.
  const auto settle = [&](Chance end) {
    const auto meets = [&](const ShareNode& node) {
      return node.at_atom && std::abs(node.chance.less(end)) <= node.misplaced + atom.misplaced &&
             (end.s == 0) == (node.chance.s == 0) && (end.rest == 0) == (node.chance.rest == 0);
    };
    auto place = place_of(end);
    if (place != nodes_.begin() && meets(*std::prev(place))) {
      --place;
    } else if (place == nodes_.end() || !meets(*place)) {
      place = nodes_.insert(place, end_at(end));
    }
    return place - nodes_.begin();
  };
  const std::ptrdiff_t first = settle(atom.first), last = settle(atom.last);
  if (last <= first) return false;
  nodes_.erase(nodes_.begin() + first + 1, nodes_.begin() + last);
  nodes_[first].before_atom = true;
  return true;
}

bool ShareCurve::add(double score, double least_atom, double tolerance) {
  const Chance chance = Chance::at_score(score);
  const auto is_covered = [&](Chance at) {
    const auto place = place_of(at);
    return place != nodes_.end() &&
           (place->chance.less(at) == 0 || (place != nodes_.begin() && std::prev(place)->before_atom));
  };
  if (is_covered(chance)) return true;
  if (const std::optional<Atom> atom = atom_at(chance, least_atom, tolerance); atom && add_atom(*atom, tolerance))
    return true;
  std::optional<ShareNode> node = node_near(chance, tolerance);
  if (!node || is_covered(node->chance)) return false;
  const auto place = place_of(node->chance);
  nodes_.insert(place, *std::move(node));
  return true;
}

}  // namespace tailtrain::builtin
