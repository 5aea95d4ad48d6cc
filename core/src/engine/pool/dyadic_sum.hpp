#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "engine/pool/panel_rule.hpp"

namespace tailtrain::pool {

/// `std::ilogb` of a positive number, without the call.
inline int exponent_of(double x) {
  constexpr int mantissa_bits = 52, bias = 1023;
  const auto biased = static_cast<int>(std::bit_cast<std::uint64_t>(x) >> mantissa_bits);
  return biased > 0 ? biased - bias : std::ilogb(x);
}

/// The greatest power of two that is not above it.
inline double power_below(double x) {
  constexpr std::uint64_t exponent_mask = 0x7ff0000000000000U;
  const auto power = std::bit_cast<double>(std::bit_cast<std::uint64_t>(x) & exponent_mask);
  return power > 0 ? power : std::ldexp(1.0, std::ilogb(x));
}

/// A sum of polynomial densities on the intervals [k 2^n, (k + 1) 2^n], as a binary tree; and of spans, which each
/// reach over several octaves.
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

    /// But for the halves.
    void add(const Node& other);
  };
  struct Place {
    Node* node;
    double from, width;
    /// Roughly, the mass that the sum has above it.
    double above = 0;

    [[nodiscard]] double to() const { return from + width; }
  };

  DyadicSum() = default;
  DyadicSum(DyadicSum&&) = default;
  DyadicSum& operator=(DyadicSum&&) = default;
  ~DyadicSum() = default;

  /// The shortest interval from 0 that reaches `top`.
  Place from_zero(double top);
  /// The interval of this width that starts at `from`. Its mass and that of those around it grow by `added`.
  Place find(double from, double width, double added = 0);
  Place half(const Place& place, bool upper);
  /// The span that ends where an interval from 0 does.
  Node& span(const Place& foot, std::size_t kind);
  /// What that span leaves of the interval. `added` is mass that was put on the span.
  Place below_span(const Place& foot, std::size_t kind, double added);

  void add(DyadicSum other);
  /// Moves the spans on to the tree.
  void spread_spans();

  [[nodiscard]] Place root() const { return {spine_.front().foot, 0, widest_}; }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  /// An interval from 0, and the spans that end with it.
  struct Rung {
    Node* foot;
    std::array<Node*, span_octaves.size()> spans{};
  };

  Node& made(Node*& node) { return *(node != nullptr ? node : node = &new_node()); }
  Node& new_node();
  [[nodiscard]] std::size_t depth_of(double width) const;
  /// So many octaves down from an interval from 0.
  Place descend(const Place& foot, std::size_t octaves);
  static void add_tree(Node*& to, Node* from);
  void spread(const Node& span, const Place& foot, std::size_t kind);

  /// None grows past what it has reserved, so the nodes stay in place.
  std::vector<std::vector<Node>> chunks_;
  std::size_t size_ = 0;
  /// The widest first.
  std::vector<Rung> spine_;
  double widest_ = 0;
};

}  // namespace tailtrain::pool
