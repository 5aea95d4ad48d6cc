#include "engine/pool/dyadic_sum.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/pool/heuristics.hpp"

namespace tailtrain::pool {

void DyadicSum::Node::add(const Node& other) {
  error += other.error;
  mass_error += other.mass_error;
  own_mass += other.own_mass;
  mass += other.mass;
  visits += other.visits;
  for (std::size_t j = 0; j < panel_size; ++j) density[j] += other.density[j];
}

DyadicSum::Node& DyadicSum::new_node() {
  constexpr std::size_t nodes_a_chunk = 256;
  if (chunks_.empty() || chunks_.back().size() == chunks_.back().capacity())
    chunks_.emplace_back().reserve(nodes_a_chunk);
  ++size_;
  return chunks_.back().emplace_back();
}

std::size_t DyadicSum::depth_of(double width) const { return exponent_of(widest_) - exponent_of(width); }

DyadicSum::Place DyadicSum::descend(const Place& foot, std::size_t octaves) {
  const std::size_t first = depth_of(foot.width), last = first + octaves;
  while (spine_.size() <= last) spine_.push_back({&made(spine_.back().foot->halves[0])});
  Place lower{spine_[last].foot, 0, foot.width, foot.above};
  for (std::size_t i = first; i < last; ++i, lower.width /= 2) {
    if (const Node* octave = spine_[i].foot->halves[1]) lower.above += octave->mass;
  }
  return lower;
}

DyadicSum::Place DyadicSum::from_zero(double top) {
  const double power = power_below(top), width = power < top ? 2 * power : power;
  if (spine_.empty()) {
    spine_.push_back({&new_node()});
    widest_ = width;
  }
  for (; widest_ < width; widest_ *= 2) {
    Node& wider = new_node();
    wider.halves[0] = spine_.front().foot;
    spine_.insert(spine_.begin(), {&wider});
  }
  return descend(root(), depth_of(width));
}

DyadicSum::Place DyadicSum::find(double from, double width, double added) {
  Place place = from_zero(from + width);
  for (place.node->mass += added; place.width > width; place.node->mass += added)
    place = half(place, from >= place.from + place.width / 2);
  return place;
}

DyadicSum::Place DyadicSum::half(const Place& place, bool upper) {
  Node* node = &made(place.node->halves.at(upper ? 1 : 0));
  const double width = place.width / 2;
  if (upper) return {node, place.from + width, width, place.above};
  const Node* other = place.node->halves[1];
  return {node, place.from, width, place.above + (other != nullptr ? other->mass : 0)};
}

DyadicSum::Node& DyadicSum::span(const Place& foot, std::size_t kind) {
  descend(foot, 0);
  return made(spine_[depth_of(foot.width)].spans[kind]);
}

// The mass counts in the lowest octave, so that no tail is overrated.
DyadicSum::Place DyadicSum::below_span(const Place& foot, std::size_t kind, double added) {
  Place lower = descend(foot, span_octaves[kind]);
  made(spine_[depth_of(lower.width) - 1].foot->halves[1]).mass += added;
  lower.above += added;
  return lower;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree.
void DyadicSum::add_tree(Node*& to, Node* from) {
  if (to == nullptr) {
    to = from;
  } else if (from != nullptr) {
    to->add(*from);
    for (std::size_t side = 0; side < to->halves.size(); ++side) add_tree(to->halves[side], from->halves[side]);
  }
}

void DyadicSum::add(DyadicSum other) {
  if (other.spine_.empty()) return;
  Place foot = from_zero(other.widest_);
  descend(foot, other.spine_.size() - 1);
  add_tree(foot.node, other.root().node);
  for (std::size_t depth = 0, first = depth_of(foot.width); depth < other.spine_.size(); ++depth) {
    for (std::size_t kind = 0; kind < span_octaves.size(); ++kind)
      add_tree(spine_[first + depth].spans[kind], other.spine_[depth].spans[kind]);
  }
  std::ranges::move(other.chunks_, std::back_inserter(chunks_));
  size_ += other.size_;
}

void DyadicSum::spread(const Node& span, const Place& foot, std::size_t kind) {
  const PanelRule& rule = PanelRule::get();
  const auto octaves = static_cast<double>(span_octaves[kind]);
  PanelValues logs{};
  for (std::size_t j = 0; j < panel_size; ++j) logs[j] = std::log2((3 + rule.nodes[j]) / 4);
  double mass = 0;
  for (std::size_t depth = 0; depth < span_octaves[kind]; ++depth) {
    const Place octave = half(descend(foot, depth), true);
    PanelValues points{};
    for (std::size_t j = 0; j < panel_size; ++j) points[j] = 1 + 2 * (logs[j] - static_cast<double>(depth)) / octaves;
    Node own{.density = rule.at(span.density, points)};
    for (std::size_t j = 0; j < panel_size; ++j) own.density[j] /= octave.width * (3 + rule.nodes[j]) / 2;
    const auto [integral, rest] = rule.integral(own.density);
    mass += own.own_mass = octave.width / 2 * integral;
    own.error = span.error + octave.width / 4 * rest;
    own.mass_error = depth == 0 ? span.mass_error + heuristics::span_rounding * span.own_mass : 0;
    if (depth + 1 == span_octaves[kind]) own.mass_error += std::abs(mass - span.own_mass);
    octave.node->add(own);
  }
}

void DyadicSum::spread_spans() {
  for (std::size_t depth = 0; depth < spine_.size(); ++depth) {
    for (std::size_t kind = 0; kind < span_octaves.size(); ++kind) {
      const Node* span = std::exchange(spine_[depth].spans[kind], nullptr);
      if (span != nullptr) spread(*span, descend(root(), depth), kind);
    }
  }
}

}  // namespace tailtrain::pool
