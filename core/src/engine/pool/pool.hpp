#pragma once

#include <span>

#include "base/context.hpp"
#include "engine/grid/rounding.hpp"
#include "engine/pool/dyadic_sum.hpp"

namespace tailtrain::pool {

/// The mixture of many pieces that are never negative, as one piecewise polynomial. A question then costs the same
/// however many they are: this is what makes a large event table quick.
class Pool {
 public:
  struct Members {
    std::vector<const grid::Piece*> pieces;
    /// The predicted seconds of pooling them.
    double seconds = 0;
    /// Whether each has a law of its own, with a formula for its density, so that threads may share them out.
    bool apart = false;
  };

  /// `owner` keeps the pieces alive. `draws` is how many of them a sum is expected to hold. Its cost is charged to the
  /// context.
  Pool(Members members, std::shared_ptr<const void> owner, double draws, Context& context);

  /// The predicted seconds of the roundings that the plan of a grid takes.
  [[nodiscard]] double seconds_to_plan() const;
  /// The same of finding its pieces' shares on a ladder.
  [[nodiscard]] double seconds_for_shares() const;

  [[nodiscard]] std::span<const grid::Piece* const> members() const { return members_; }
  /// The share of its upper tail that a panel may be off by.
  [[nodiscard]] double accuracy() const { return accuracy_; }
  /// A share that covers the error of its tail, but next to the end of a piece.
  [[nodiscard]] double relative_error() const;

  [[nodiscard]] Estimate mass() const { return mass_; }
  [[nodiscard]] double upper() const { return upper_; }
  /// The geometric mean of the pieces' sizes, and the least of their widths.
  [[nodiscard]] double usual_amount() const { return usual_amount_; }
  [[nodiscard]] double narrowest() const { return narrowest_; }
  /// The ends that the most pieces share, with the shares of those.
  [[nodiscard]] std::span<const Atom> ends() const { return ends_; }

  /// The mass above x, or that below it. What the polynomials miss of the whole mass counts as next to 0.
  [[nodiscard]] Estimate tail(bool upper, double x) const;
  /// The integral of the upper tail from x >= 0 on.
  [[nodiscard]] Estimate excess(double x) const;
  /// Its mass between two points, on the nodes from `origin` on, so that each value keeps its mean.
  [[nodiscard]] grid::Misfit round(double from, double to, double origin, const grid::Rounding& rounding,
                                   std::span<double> masses) const;
  /// Adds the mass that a grid of half this step does not resolve to a run on this step.
  void add_sharp(double step, grid::Run& run) const;

 private:
  struct Leaf {
    double to = 0;
    /// The mass above `to`, the error of the upper tail within the leaf, and the integrals of both from `to` on.
    double above = 0, error = 0;
    Estimate excess;
    /// The mean of `mass_from`, with its rounding.
    Estimate mean = {};
    /// The mass from t on, in powers of t, which runs from -1 to 1.
    TailValues powers{};

    [[nodiscard]] double mass_from(double t) const;
    /// Up to a constant.
    [[nodiscard]] double integral_to(double t) const;
  };
  struct Bump {
    double centre, width, mass;
  };

  void gather(const DyadicSum::Place& place, PanelValues density, double error);
  void survey(std::size_t parts);
  void keep_shared_ends();
  [[nodiscard]] std::size_t leaf_at(double x) const;
  [[nodiscard]] double start_of(std::size_t leaf) const { return leaf == 0 ? 0 : leaves_[leaf - 1].to; }
  /// As a t.
  [[nodiscard]] double place_in(std::size_t leaf, double x) const;

  std::shared_ptr<const void> owner_;
  std::vector<const grid::Piece*> members_;
  double seconds_ = 0;
  Estimate mass_;
  double upper_ = 0, usual_amount_ = 0, narrowest_ = infinity, accuracy_ = 0, least_amount_ = 0;
  /// The mass of the leaves gathered so far.
  Estimate gathered_;
  std::vector<Leaf> leaves_;
  /// The intervals that were given mass, the narrowest first.
  std::vector<Bump> bumps_;
  std::vector<Atom> ends_;
};

/// Calls visit(piece) for each piece of a blend, and in place of a pool for each of its members.
template <class Visit>
void for_each_rows_piece(const grid::Blend& blend, const Visit& visit) {
  for (const grid::Piece& piece : blend.pieces) {
    const Pool* pool = piece.law->pool();
    if (pool == nullptr) visit(piece);
    for (const grid::Piece* member : pool != nullptr ? pool->members() : std::span<const grid::Piece* const>())
      visit(*member);
  }
}

}  // namespace tailtrain::pool
