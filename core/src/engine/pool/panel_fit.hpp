#pragma once

#include "engine/grid/loss_tree.hpp"
#include "engine/pool/dyadic_sum.hpp"
#include "engine/pool/heuristics.hpp"

namespace tailtrain::pool {

/// How closely a law is followed.
struct Fineness {
  /// Of the pool's upper tail.
  double relative = 0;
  /// No grid has a step under this share of an amount, so an error on a narrower panel counts by its width.
  double least_step = 0;
  /// Amounts under this are not told apart.
  double least_amount = 0;
  /// Whether `relative` is of the law's own tail instead.
  bool alone = false;
  /// No span reaches above this.
  double highest_span = infinity;
};

/// Roughly, the middle of a piece.
double usual_size(const grid::Piece& piece);

/// Adds the densities of pieces that are never negative to a dyadic sum, one piece at a time.
///
/// A piece is cut into the sum's intervals until its polynomials are right beside the tail that the sum has so far. So
/// a law costs little where the others outweigh it. At an end, where it may have a pole, a sliver counts by its mass.
/// A power of x at 0 would take a panel an octave, but in log x it is smooth, so there it takes spans.
class PanelFit {
 public:
  struct Panel {
    DyadicSum::Node* node = nullptr;
    double from = 0, width = 0;
    PanelValues density{};
    /// As in `DyadicSum::Node`.
    double mass = 0, error = 0, mass_error = 0;
    /// The part of the error that no narrower panel would lessen.
    double noise = 0;
    /// Set for a span, which ends at `from + width`.
    const PanelValues* span_nodes = nullptr;
  };

  explicit PanelFit(DyadicSum& sum) : sum_(sum) {}

  void add(const grid::Piece& piece, const Fineness& fineness);
  /// Of the last piece.
  [[nodiscard]] std::span<const Panel> panels() const { return panels_; }
  [[nodiscard]] std::span<const Panel> slivers() const { return slivers_; }

  /// The mass that was left out far up, and its mean times that mass.
  [[nodiscard]] double lost_mass() const { return lost_mass_; }
  [[nodiscard]] double lost_mean() const { return lost_mean_; }
  /// The predicted seconds of all that it did.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  using Place = DyadicSum::Place;

  [[nodiscard]] Estimate mass_between(double from, double to);
  /// Takes a mass off that which the panels are to cover.
  void leave_out(Estimate mass);
  /// The tail of the other laws above a place, for each of those that share it.
  [[nodiscard]] double others_above(const Place& place, double sharers) const;
  [[nodiscard]] double allowed_in(const Place& place, double own_mass) const;
  [[nodiscard]] double far_end();
  /// Returns where the panels are to stop.
  [[nodiscard]] double add_sliver(double end, bool upper);
  /// A sliver's mass by the densities, if they fall towards the end.
  [[nodiscard]] std::optional<Estimate> falling_mass(double edge, double end);
  /// False if the panels do not add up to the piece's mass.
  bool try_panels();
  /// Returns the mass that it put within the place.
  double cover(const Place& place);
  /// The same where it is a single panel; else empty.
  std::optional<double> cover_whole(const Place& place);
  /// Where the rest of the piece lies on an interval from 0.
  [[nodiscard]] Estimate least_amounts_mass(double width, Estimate left);
  [[nodiscard]] bool may_be_one_panel(const Place& place) const;
  [[nodiscard]] bool may_miss_peak(double from, double to) const;
  [[nodiscard]] bool span_may_miss_peak(double top, std::size_t kind) const;
  /// Covers the top of an interval from 0, and leaves the rest of it in `foot`.
  [[nodiscard]] bool try_span(Place& foot);
  [[nodiscard]] bool by_span(double top, std::size_t kind, Panel& panel);
  [[nodiscard]] bool evaluate(double from, double width, PanelValues& densities);
  [[nodiscard]] bool by_densities(const Place& place, Panel& panel);
  void by_tails(const Place& place, Panel& panel);
  double keep(const Panel& panel);

  DyadicSum& sum_;
  const PanelRule& rule_ = PanelRule::get();
  double laws_ = 0, lost_mass_ = 0, lost_mean_ = 0, seconds_ = 0;

  // Of the piece at hand.
  const grid::Piece* piece_ = nullptr;
  Fineness fineness_;
  double mean_ = 0, sd_ = 0;
  /// Whether its lower end is the law's own, where the density may be singular.
  bool singular_foot_ = false;
  /// Whether its densities are used, and not its tails.
  bool quick_ = false;
  /// The stretch that the panels cover, and its mass.
  double from_ = 0, to_ = 0;
  Estimate whole_;
  /// The mass above that stretch; and that of the panels so far, from the top down.
  double beyond_ = 0;
  Estimate covered_;
  std::vector<Panel> panels_, slivers_;
  /// Where its upper sliver starts, if the densities gave that one's mass.
  std::optional<double> quick_sliver_;
  /// The exponent of variance / mean, at which a gamma law would turn from a power; and its row of `kinds_`.
  int knee_ = 0;
  std::size_t shape_ = 0;

  /// The kinds of span to try, by shape and by octaves under the knee. Each success raises one a little, and each
  /// failure lowers it, so they settle where few fail. Under 0 is a plain octave.
  std::array<std::array<double, heuristics::span_depths>, heuristics::span_shapes> kinds_{};
};

}  // namespace tailtrain::pool
