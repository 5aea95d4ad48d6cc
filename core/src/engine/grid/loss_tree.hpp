/// A sum taken apart, down to atoms and to laws with a CDF.
#pragma once

#include <functional>
#include <span>

#include "engine/grid/count.hpp"
#include "engine/grid/density.hpp"

namespace tailtrain::grid {

/// The sum of `count` draws of a blend.
struct Term {
  Count count;
  std::size_t claim = 0;
};

/// With probability `share`, by + factor * Y for the density Y; of that, only what lies between the two ends.
struct Piece {
  std::shared_ptr<const Density> law;
  double share = 1, by = 0, factor = 1, lower = -infinity, upper = infinity;
  /// As `Rows` counts them.
  std::size_t row = 0;
  /// Y at `lower` and at `upper`. The map would round them, and lose mass where the law is narrow or has a pole.
  std::array<double, 2> ends_in_law{};

  [[nodiscard]] double to_law(double x) const { return (x - by) / factor; }
  /// The same for the nearest point of the piece.
  [[nodiscard]] double to_law_within(double x) const;
  /// What it has between two points.
  [[nodiscard]] Piece between(double from, double to) const;
  /// shift + scale * the piece.
  [[nodiscard]] Piece mapped(double shift, double scale) const;
  void subtract(double origin);
  /// Its mass between two points.
  [[nodiscard]] Estimate mass(double from, double to) const;
  /// The integral of its mass beyond each point from x on, towards a side where it has no end.
  [[nodiscard]] Estimate overshoot(bool upwards, double x) const;
  /// The same from as few tails as can be, for points that will not be asked again.
  [[nodiscard]] Estimate mass_once(double from, double to) const;
};

/// With probability `share`, the sum of the terms.
struct Branch {
  double share = 1;
  std::vector<Term> terms;
};

/// A law that is one of its atoms, pieces and branches.
struct Blend {
  std::vector<Atom> atoms;
  std::vector<Piece> pieces;
  std::vector<Branch> branches;
  /// How often it is drawn, on average.
  double draws = 0;
  /// The error in the masses of its atoms, beside their rounding.
  double doubt = 0;
  /// The row of each atom.
  std::vector<std::size_t> atom_rows = {};
};

/// Events that are independent given a standard normal factor.
struct Factor {
  /// Each row's chance, counted through the batches of events, at a value of the factor.
  std::function<void(double y, std::span<double> chances)> chances;
  std::size_t events = 0;
  /// The most that an event's normal score moves with the factor.
  double steepest = 0;
};

/// Rows that are 0 unless their event happens.
struct Events {
  /// The rows with certain events.
  std::shared_ptr<const Batch> severity;
  std::span<const double> probability;
};

/// What a tree is made from. Rows are counted through the events, and then the others.
struct Rows {
  Sum independent;
  std::vector<Events> events = {};
  Factor factor = {};

  [[nodiscard]] std::size_t size() const;
};

/// X = shift + the sum of the terms.
struct LossTree {
  /// Empty where a row offers neither atoms, jumps, a composition nor a CDF.
  static std::optional<LossTree> of(const Rows& rows);

  /// Each refers only to those before it.
  std::vector<Blend> blends;
  std::vector<Term> terms;
  double shift = 0;
  /// What each row adds to the shift.
  std::vector<double> row_shifts;
  Factor factor;
  /// For each term, the rows that it stands for.
  std::vector<std::pair<std::string, std::size_t>> sources;
  std::vector<std::shared_ptr<const Density>> densities;

  /// The least and the most that one atom or piece can be, and that those of each sign can add up to, as sizes.
  double least_draw = 0, most_draw = 0, gains = 0, losses = 0;
  /// The size of the numbers that cancelled in an amount.
  double cancelled = 0;
  /// The share of itself that the mass of an atom may be off by, beside its rounding and its blend's doubt.
  double bias = 0;
  /// Whether it can happen that no piece is drawn.
  bool has_atoms = false;
  /// Whether some pieces are pools of many rows' pieces.
  bool pooled = false;
  /// The rows that are a Poisson number of draws and nothing else. If there are any, the last term is their sum.
  std::vector<std::size_t> poisson_rows;

  [[nodiscard]] bool discrete() const { return densities.empty(); }
  /// How far rounding may have moved an amount of this size.
  [[nodiscard]] double slack(double amount) const;
};

}  // namespace tailtrain::grid
