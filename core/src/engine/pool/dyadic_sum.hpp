#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "engine/pool/panel_rule.hpp"

namespace tailtrain::pool {

/// A sum of polynomial densities on the intervals [k 2^n, (k + 1) 2^n], as a binary tree.
class DyadicSum {
 public:
  struct Node {
    std::array<Node*, 2> halves{};
    /// The error of a tail within the interval; and that of the mass, which stays in every tail that holds it.
    double error = 0, mass_error = 0;
    /// The mass put on this interval itself; and roughly that on it and on all within it.
    double own_mass = 0, mass = 0;
    /// The laws that were tried on it.
    double visits = 0;
    /// Last, so that a walk down the tree finds all that it needs in one cache line.
    PanelValues density{};
  };
  struct Place {
    Node* node;
    double from, width;
    /// Roughly, the mass that the sum has above it.
    double above = 0;

    [[nodiscard]] double to() const { return from + width; }
  };

  /// The shortest interval from 0 that reaches `top`.
  Place from_zero(double top);
  /// The interval of this width that starts at `from`. Its mass and that of those around it grow by `added`.
  Place find(double from, double width, double added = 0);
  Place half(const Place& place, bool upper);
  /// Counts mass that was put within an interval from 0 in those around it.
  void count_around(const Place& place, double mass);

  [[nodiscard]] Place root() const { return {spine_.front(), 0, widest_}; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }

 private:
  std::deque<Node> nodes_;
  /// The intervals from 0, the widest first.
  std::deque<Node*> spine_;
  double widest_ = 0;
};

}  // namespace tailtrain::pool
