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
};

/// Roughly, the middle of a piece.
double usual_size(const grid::Piece& piece);

/// Adds the densities of pieces that are never negative to a dyadic sum, one piece at a time.
///
/// A piece is cut into the sum's intervals until its polynomials are right beside the tail that the sum has so far. So
/// a law costs little where the others outweigh it. At an end, where it may have a pole, a sliver counts by its mass.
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
  /// False if the panels do not add up to the piece's mass.
  bool try_panels();
  /// Returns the mass that it put within the place.
  double cover(const Place& place);
  [[nodiscard]] bool may_be_one_panel(const Place& place) const;
  [[nodiscard]] bool find_densities(const Place& place, PanelValues& densities);
  /// On the place, and on as many as fit of its halvings towards 0.
  template <std::size_t size>
  [[nodiscard]] bool evaluate(const Place& place, std::array<double, size>& densities) const;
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
  /// The densities on a run of octaves, how many of them were taken, and the width of the next.
  std::array<double, heuristics::octaves_at_once * panel_size> octaves_{};
  std::size_t octaves_used_ = 0;
  double next_octave_ = 0;
};

}  // namespace tailtrain::pool
