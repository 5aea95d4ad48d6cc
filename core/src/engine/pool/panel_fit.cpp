#include "engine/pool/panel_fit.hpp"

#include "base/numbers.hpp"
#include "engine/pool/heuristics.hpp"

namespace tailtrain::pool {

using namespace heuristics;
using numbers::epsilon;

double usual_size(const grid::Piece& piece) {
  const auto& cumulants = piece.law->facts().cumulants;
  const double middle = std::isfinite(cumulants[1]) ? cumulants[0] : piece.law->bulk().median;
  const double size = std::clamp(std::abs(piece.by + piece.factor * middle), piece.lower, piece.upper);
  return std::isnormal(size) ? size : std::min(std::abs(piece.factor) * piece.law->bulk().scale, piece.upper);
}

void PanelFit::add(const grid::Piece& piece, const Fineness& fineness) {
  piece_ = &piece;
  fineness_ = fineness;
  ++laws_;
  panels_.clear();
  slivers_.clear();
  const Facts& facts = piece.law->facts();
  mean_ = piece.by + piece.factor * facts.cumulants[0];
  sd_ = std::abs(piece.factor) * std::sqrt(facts.cumulants[1]);
  singular_foot_ = piece.ends_in_law[0] == (piece.factor > 0 ? facts.lower : facts.upper);
  const int shape = mean_ > 0 && std::isnormal(mean_ / sd_) ? exponent_of(mean_ / sd_ * (mean_ / sd_)) : 0;
  knee_ = exponent_of(std::isnormal(mean_) && mean_ > 0 ? mean_ : usual_size(piece)) - shape;
  shape_ = static_cast<std::size_t>(std::clamp(shape + span_shapes / 2, 0, span_shapes - 1));
  beyond_ = 0;
  quick_ = true;
  quick_sliver_.reset();
  whole_ = piece.mass_once(-infinity, infinity);
  from_ = piece.lower;
  to_ = piece.upper;
  to_ = std::isfinite(to_) ? add_sliver(to_, true) : far_end();
  if (from_ > 0 && from_ < to_) from_ = add_sliver(from_, false);
  if (!(from_ < to_)) return;
  // A difference would lose the digits of a small remainder.
  if (whole_.value < piece.share / 2) whole_ = mass_between(from_, to_);
  if (!try_panels()) {
    quick_ = false;
    if (quick_sliver_) {
      const Estimate exact = mass_between(*quick_sliver_, piece.upper);
      slivers_[0].mass_error += std::abs(exact.value - beyond_) + exact.error;
      slivers_[0].node->mass_error += std::abs(exact.value - beyond_) + exact.error;
    }
    try_panels();
  }
  for (const Panel& panel : panels_) {
    DyadicSum::Node& node = *panel.node;
    // From a copy, which cannot overlap the node's, so the loop takes vectors.
    const PanelValues density = panel.density;
    for (std::size_t j = 0; j < panel_size; ++j) node.density[j] += density[j];
    node.own_mass += panel.mass;
    node.error += panel.error;
    node.mass_error += panel.mass_error;
  }
}

Estimate PanelFit::mass_between(double from, double to) {
  seconds_ += piece_->law->seconds_each();
  return piece_->mass_once(from, to);
}

void PanelFit::leave_out(Estimate mass) {
  whole_ = {whole_.value - mass.value, whole_.error + mass.error + epsilon * whole_.value};
}

double PanelFit::others_above(const Place& place, double sharers) const {
  return fineness_.alone ? least_member_tail * piece_->share : place.above / sharers;
}

/// The laws that meet on an interval share what is allowed there.
double PanelFit::allowed_in(const Place& place, double own_mass) const {
  const double others = others_above(place, std::max(place.node->visits, 1.0));
  const double narrowness = std::max(1.0, fineness_.least_step * place.to() / place.width);
  return std::max(fineness_.relative * narrowness * std::max(others, own_mass), least_pooled_mass / laws_);
}

double PanelFit::far_end() {
  const grid::Piece& piece = *piece_;
  const double start = std::isfinite(mean_) ? mean_ : piece.by + piece.factor * piece.law->bulk().median;
  double end = sum_.from_zero(2 * std::max({start, from_, fineness_.least_amount})).width;
  Estimate rest = mass_between(end, infinity);
  for (int step = 0; step < most_pooled_reach_steps; ++step) {
    if (rest.value <= std::max(least_pooled_mass * piece.share, rest.error)) break;
    rest = mass_between(end *= pooled_reach_growth, infinity);
  }
  const Estimate past = piece.overshoot(true, end);
  leave_out(rest);
  lost_mass_ += rest.value + rest.error;
  lost_mean_ += end * (rest.value + rest.error) + past.value + past.error;
  return end;
}

/// The sliver reaches over two intervals of one width. Its mass is put on the inner one.
double PanelFit::add_sliver(double end, bool upper) {
  for (double width = power_below(end) / 4;; width /= sliver_shrink) {  // NOLINT(cert-flp30-c)
    const double outer = width * (upper ? std::ceil(end / width) - 1 : std::floor(end / width));
    const double inner = upper ? outer - width : outer + width;
    const double edge = upper ? std::max(inner, from_) : std::min(inner + width, to_);
    const bool thin = width <= thinnest_sliver * (end + std::abs(piece_->by));
    const Place place = sum_.find(inner, width);
    const std::optional<Estimate> quick = upper && !thin ? falling_mass(edge, end) : std::nullopt;
    if (quick && quick->value > allowed_in(place, beyond_)) continue;
    // The error of a mass stays in all the tails below.
    const bool is_quick = quick && quick->error <= std::max(converged_sliver * quick->value,
                                                            fineness_.relative * others_above(place, laws_));
    if (upper) quick_sliver_ = is_quick ? std::optional(edge) : std::nullopt;
    const Estimate mass = is_quick ? *quick : upper ? mass_between(edge, end) : mass_between(end, edge);
    if (!thin && mass.value > std::max(allowed_in(place, beyond_), mass.error)) continue;
    DyadicSum::Node& node = *sum_.find(inner, width, mass.value).node;
    for (double& density : node.density) density += mass.value / width;
    ++node.visits;
    node.own_mass += mass.value;
    node.mass_error += mass.error;
    node.error += mass.value;
    sum_.find(outer, width).node->error += mass.value;
    slivers_.push_back({&node, inner, width, {}, mass.value, mass.value, mass.error});
    if (upper) beyond_ = mass.value;
    leave_out(mass);
    return edge;
  }
}

std::optional<Estimate> PanelFit::falling_mass(double edge, double end) {
  const double width = end - edge;
  PanelValues density;
  if (!(edge > std::max(mean_, from_)) || may_miss_peak(edge, end) ||
      width <= narrow_pooled_panel * (end + std::abs(piece_->by)) || !evaluate(edge, width, density) ||
      !std::ranges::is_sorted(density, std::greater{}))
    return {};
  const auto [integral, rest] = rule_.integral(density);
  if (!(integral >= 0 && std::isfinite(integral + rest))) return {};
  const double mass = width / 2 * integral;
  const double error = rest <= converged_sliver * integral ? width / 2 * rest : std::max(width / 2 * rest, 2 * mass);
  return Estimate{mass, error + mass * (finest_pool_accuracy + sliver_rounding)};
}

bool PanelFit::try_panels() {
  panels_.clear();
  covered_ = {};
  cover(sum_.from_zero(to_));
  return std::abs(covered_.value - whole_.value) <= covered_.error + whole_.error;
}

/// The nodes of a wide panel might all miss a narrow one.
bool PanelFit::may_miss_peak(double from, double to) const {
  return to - from > std::max({widest_panel_in_sd * sd_, widest_panel_past_mean * (from - mean_), mean_ - to});
}

/// Around x, a span's nodes are as far apart as those of a panel of x times its width in log x.
bool PanelFit::span_may_miss_peak(double top, std::size_t kind) const {
  const double bottom = top / static_cast<double>(1U << span_octaves[kind]), nearest = std::clamp(mean_, bottom, top);
  const double width = nearest * std::numbers::ln2 * static_cast<double>(span_octaves[kind]);
  return may_miss_peak(0, top) && (top <= mean_ || may_miss_peak(bottom, bottom + width));
}

bool PanelFit::may_be_one_panel(const Place& place) const {
  if (place.from < from_ || place.to() > to_) return false;
  const double clearance = end_clearance * place.width;
  if (piece_->upper - place.to() < clearance || (singular_foot_ && place.from - piece_->lower < clearance))
    return false;
  return !may_miss_peak(place.from, place.to());
}

/// What is left must agree with the power of x that the last span ends in, or the check of the whole mass would be
/// void.
Estimate PanelFit::least_amounts_mass(double width, Estimate left) {
  if (!panels_.empty() && panels_.back().span_nodes != nullptr) {
    const PanelValues &values = panels_.back().density, &nodes = *panels_.back().span_nodes;
    const double power = std::log(values[1] / values[0]) / std::log(nodes[1] / nodes[0]);
    const double lowest = nodes[0] * (panels_.back().from + panels_.back().width);
    if (std::abs(values[0] * std::pow(width / lowest, power) / power - left.value) <= left.error) return left;
  }
  return mass_between(0, width);
}

std::optional<double> PanelFit::cover_whole(const Place& place) {
  const double left = whole_.value - covered_.value, doubt = whole_.error + covered_.error;
  const bool at_foot = place.from == 0 && from_ == 0 && place.to() <= to_;
  if (at_foot &&
      (place.width <= fineness_.least_amount ||
       std::abs(left) + doubt <= fineness_.relative * std::max(others_above(place, laws_), covered_.value))) {
    const bool lumped = place.width <= fineness_.least_amount;
    Estimate mass{std::max(left, 0.0), doubt};
    if (lumped) mass = least_amounts_mass(place.width, mass);
    Panel panel{place.node, place.from, place.width};
    panel.density.fill((panel.mass = mass.value) / place.width);
    // The pool answers for the place of the least amounts as a misplacement.
    panel.error = lumped && !fineness_.alone ? 0 : mass.value;
    panel.mass_error = mass.error;
    return keep(panel);
  }
  if (!may_be_one_panel(place)) return {};
  ++place.node->visits;
  Panel panel{place.node, place.from, place.width};
  if (!(quick_ && by_densities(place, panel))) by_tails(place, panel);
  const double own = beyond_ + covered_.value;
  const bool enough = panel.error <= std::max(allowed_in(place, own), panel.noise) &&
                      panel.mass_error <= std::max({fineness_.relative * std::max(others_above(place, laws_), own),
                                                    panel.noise, least_pooled_mass / laws_});
  const bool thin = place.width <= thinnest_sliver * (place.to() + std::abs(piece_->by));
  if (enough || thin || panels_.size() >= most_panels_a_pooled_law) return keep(panel);
  return {};
}

// Only the intervals that do not start at 0 need their mass.
double PanelFit::cover(const Place& place) {
  if (const std::optional<double> mass = cover_whole(place)) return *mass;
  if (Place foot = place; place.from == 0 && try_span(foot)) return cover(foot);
  const double middle = place.from + place.width / 2;
  double mass = middle < to_ ? cover(sum_.half(place, true)) : 0;
  if (middle > from_) mass += cover(sum_.half(place, false));
  place.node->mass += mass;
  return mass;
}

/// Spans of many kinds overlap, so all the laws share what is allowed on one.
bool PanelFit::try_span(Place& foot) {
  const double top = foot.width;
  if (!quick_ || !singular_foot_ || from_ != 0 || piece_->by != 0 || top > std::min(to_, fineness_.highest_span) ||
      top < lowest_span || piece_->upper - top < end_clearance * top)
    return false;
  const int depth = std::clamp(knee_ - exponent_of(top) + spans_above_knee, 0, span_depths - 1);
  double& learnt = kinds_[shape_][static_cast<std::size_t>(depth)];
  if (learnt < 0) learnt += span_gain / 2;
  const double tail = std::max(others_above(foot, laws_), beyond_ + covered_.value);
  const double allowed = std::max(fineness_.relative * tail, least_pooled_mass / laws_);
  for (; learnt >= 0; learnt -= 1) {
    const auto kind = static_cast<std::size_t>(learnt);
    if (span_may_miss_peak(top, kind)) continue;
    Panel panel;
    if (!by_span(top, kind, panel) || !(std::max(panel.error, panel.mass_error) <= std::max(allowed, panel.noise))) {
      if (!quick_) return false;
      continue;
    }
    learnt = std::min(learnt + span_gain, static_cast<double>(span_octaves.size()) - span_gain);
    panel.node = &sum_.span(foot, kind);
    foot = sum_.below_span(foot, kind, panel.mass);
    panel.from = foot.width;
    panel.width = top - foot.width;
    keep(panel);
    return true;
  }
  return false;
}

bool PanelFit::by_span(double top, std::size_t kind, Panel& panel) {
  const PanelValues& nodes = rule_.span_nodes[kind];
  const double highest = top / piece_->factor, scale = piece_->share * std::abs(highest);
  PanelValues points;
  for (std::size_t j = 0; j < panel_size; ++j) points[j] = highest * nodes[j];
  if (!piece_->law->densities(points, panel.density)) return quick_ = false;
  seconds_ += seconds_a_pooled_panel;
  for (std::size_t j = 0; j < panel_size; ++j) points[j] = panel.density[j] * (scale * nodes[j]);
  panel.density = points;
  panel.span_nodes = &nodes;
  const auto [integral, rest] = rule_.integral(points);
  const double half = std::numbers::ln2 / 2 * static_cast<double>(span_octaves[kind]);
  const double mass = panel.mass = half * integral, error = panel.error = half * rest / 2;
  if (!(mass >= 0 && std::isfinite(mass + error))) return false;
  panel.noise = mass * (2 * finest_pool_accuracy + pooled_noise_margin * epsilon);
  if (mass > 0 && error <= converged_span * mass) {
    panel.mass_error = mass * (finest_pool_accuracy + epsilon) + error * (error / (converged_pooled_panel * mass));
    return true;
  }
  // Far up, a span may count by its mass alone.
  panel.error = panel.mass_error = std::max(error, 2 * mass);
  return top * nodes[0] > mean_ && std::ranges::is_sorted(points, std::greater{});
}

double PanelFit::keep(const Panel& panel) {
  panels_.push_back(panel);
  panel.node->mass += panel.mass;
  covered_ = {covered_.value + panel.mass, covered_.error + panel.mass_error + epsilon * covered_.value};
  return panel.mass;
}

bool PanelFit::evaluate(double from, double width, PanelValues& densities) {
  const grid::Piece& piece = *piece_;
  const double inverse = 1 / piece.factor, scale = piece.share * std::abs(inverse);
  const double centre = (from + width / 2 - piece.by) * inverse, radius = width / 2 * inverse;
  PanelValues points;
  for (std::size_t j = 0; j < panel_size; ++j) points[j] = centre + radius * rule_.nodes[j];
  if (!quick_ || !piece.law->densities(points, densities)) return quick_ = false;
  seconds_ += seconds_a_pooled_panel;
  for (double& density : densities) density *= scale;
  return true;
}

bool PanelFit::by_densities(const Place& place, Panel& panel) {
  const grid::Piece& piece = *piece_;
  const double half = place.width / 2;
  if (!evaluate(place.from, place.width, panel.density)) return false;
  const auto [integral, rest] = rule_.integral(panel.density);
  if (!(integral >= 0 && std::isfinite(integral + rest))) return false;
  const double mass = panel.mass = half * integral, error = half * rest / 2;
  const bool converged = error <= converged_pooled_panel * mass;
  const double narrowness = (place.to() + std::abs(piece.by)) / place.width;
  panel.noise = mass * (2 * finest_pool_accuracy + pooled_noise_margin * epsilon * narrowness);
  panel.error = converged ? error : std::max(error, 2 * mass);
  panel.mass_error = mass * (finest_pool_accuracy + epsilon * narrowness) +
                     (converged && mass > 0 ? error * (error / (converged_pooled_panel * mass)) : panel.error);
  if (narrowness * narrow_pooled_panel > 1 && mass > 0) {
    const Estimate exact = mass_between(place.from, place.to());
    for (double& density : panel.density) density *= exact.value / mass;
    panel.error += std::abs(exact.value - mass);
    panel.noise += pooled_noise_margin * exact.error;
    panel.mass = exact.value;
    panel.mass_error = exact.error;
  }
  return true;
}

void PanelFit::by_tails(const Place& place, Panel& panel) {
  const grid::Piece& piece = *piece_;
  const double half = place.width / 2;
  // The smaller tail has the more digits.
  const bool above = covered_.value + beyond_ < piece.share / 2, upper = above == (piece.factor > 0);
  const double scale = (above ? -piece.share : piece.share) / half;
  TailValues tails{};
  double first = 0, noise = 0;
  for (std::size_t j = 0; j < tails.size(); ++j) {
    const Estimate tail = piece.law->tail_once(upper, piece.to_law_within(place.from + half * (1 + rule_.edges[j])));
    if (j == 0) first = tail.value;
    tails[j] = scale * (tail.value - first);
    noise = std::max(noise, piece.share * (tail.error + epsilon * tail.value));
  }
  seconds_ += seconds_a_pooled_panel + piece.law->seconds_each() * static_cast<double>(tails.size());
  panel.density = rule_.derivative(tails);
  panel.mass = half * tails.back();
  panel.error = half * rule_.integral(panel.density).rest / 2 + 2 * noise;
  panel.mass_error = 2 * noise;
  const double narrowness = (place.to() + std::abs(piece.by)) / place.width;
  panel.noise = pooled_noise_margin * panel_size * (noise + epsilon * narrowness * std::abs(panel.mass));
}

}  // namespace tailtrain::pool
