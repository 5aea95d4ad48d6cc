#include "engine/pool/dyadic_sum.hpp"

#include <cmath>

namespace tailtrain::pool {

DyadicSum::Place DyadicSum::from_zero(double top) {
  const double power = std::ldexp(1.0, std::ilogb(top)), width = power < top ? 2 * power : power;
  if (spine_.empty()) {
    spine_.push_back(&nodes_.emplace_back());
    widest_ = width;
  }
  for (; widest_ < width; widest_ *= 2) {
    Node& wider = nodes_.emplace_back();
    wider.halves[0] = spine_.front();
    wider.mass = spine_.front()->mass;
    spine_.push_front(&wider);
  }
  const auto depth = static_cast<std::size_t>(std::ilogb(widest_) - std::ilogb(width));
  while (spine_.size() <= depth) spine_.push_back(half({spine_.back(), 0, 0}, false).node);
  double above = 0;
  for (std::size_t i = 0; i < depth; ++i) above += spine_[i]->halves[1] != nullptr ? spine_[i]->halves[1]->mass : 0;
  return {spine_[depth], 0, width, above};
}

DyadicSum::Place DyadicSum::find(double from, double width, double added) {
  Place place = from_zero(from + width);
  count_around(place, added);
  for (place.node->mass += added; place.width > width; place.node->mass += added)
    place = half(place, from >= place.from + place.width / 2);
  return place;
}

DyadicSum::Place DyadicSum::half(const Place& place, bool upper) {
  Node*& node = place.node->halves.at(upper ? 1 : 0);
  if (node == nullptr) node = &nodes_.emplace_back();
  const double width = place.width / 2;
  if (upper) return {node, place.from + width, width, place.above};
  const Node* other = place.node->halves[1];
  return {node, place.from, width, place.above + (other != nullptr ? other->mass : 0)};
}

void DyadicSum::count_around(const Place& place, double mass) {
  for (auto node = spine_.begin(); mass != 0 && *node != place.node; ++node) (*node)->mass += mass;
}

}  // namespace tailtrain::pool
