#pragma once

#include <tailtrain/sdk/grid.hpp>

#include "engine/grid/known_values.hpp"
#include "sum/sum.hpp"

namespace tailtrain::pool {
class Pool;
}

namespace tailtrain::grid {

/// The mass of one of a row's atoms, as its closed forms know it.
Estimate mass_of(const Batch& batch, std::size_t row, Atom atom);

/// A row's law without its atoms, from its closed forms; or a pool of many such laws. It remembers what it was asked.
class Density final : public Tails {
 public:
  /// `atoms` are all of the row's.
  Density(std::shared_ptr<const Batch> batch, std::size_t row, std::span<const Atom> atoms,
          std::vector<double> breakpoints);
  explicit Density(std::shared_ptr<const pool::Pool> pool);

  [[nodiscard]] Estimate tail(bool upper, double x) const override;
  /// The same for a point inside the support that will not be asked again.
  [[nodiscard]] Estimate tail_once(bool upper, double x) const;
  /// The mass of the atoms beyond x.
  [[nodiscard]] double atomic_tail(bool upper, double x) const;
  /// The mean of the distance past x, on that side. Its error is infinite where the row has no formula.
  [[nodiscard]] Estimate overshoot(bool upper, double x) const;
  /// As `Distribution::densities`.
  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const;
  /// Null for the law of a row.
  [[nodiscard]] const pool::Pool* pool() const { return pool_.get(); }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] double mass() const { return mass_.value; }
  /// The row's, with their masses as its closed forms know them.
  [[nodiscard]] std::span<const std::pair<double, Estimate>> atoms() const { return atoms_; }
  /// Where the density is known not to be smooth: inside the support, and in order.
  [[nodiscard]] std::span<const double> breakpoints() const { return breakpoints_; }

  struct Bulk {
    double median, scale;
  };
  [[nodiscard]] Bulk bulk() const;

  /// The predicted seconds of one new tail, and how many have been asked.
  [[nodiscard]] double seconds_each() const;
  [[nodiscard]] std::size_t asked() const { return asked_; }

 private:
  [[nodiscard]] Estimate less_atoms(Question question, double x) const;

  std::shared_ptr<const Batch> batch_;
  std::size_t row_ = 0;
  std::shared_ptr<const pool::Pool> pool_;
  Facts facts_;
  std::vector<std::pair<double, Estimate>> atoms_;
  std::vector<double> breakpoints_;
  Estimate mass_{1, 0};
  /// Whether its CF and moments are made from its tails, which then cost far less than the CF.
  bool given_by_cdf_ = false;
  mutable std::size_t asked_ = 0;
  mutable std::optional<Bulk> bulk_;
  mutable std::array<KnownValues, 2> known_;
};

}  // namespace tailtrain::grid
