#pragma once

#include "dependence/copula/book_transform.hpp"

namespace tailtrain::copula {

/// An answer, with its error by what would lessen it.
struct Reading {
  double value = 0;
  /// From the frequencies past the band.
  double band = 0;
  RuleError rule = {};
  /// From aliasing and interpolation; from the factors and tails that were cut off, and the tables; and from rounding.
  double relative = 0, cut = 0, rounding = 0;

  /// Few points hold most of a sampled mean whose error is a good part of it, and its scrambles then lie too close.
  void allow_for_skew() {
    const double share = rule.total / std::abs(value);
    const double widening = std::fmin(1 + share + 4 * share * share, tuning::most_skew_widening);
    rule.total *= widening;
    rule.by_axis[0] *= widening;
  }
  [[nodiscard]] double floor() const { return relative + cut + rounding; }
  [[nodiscard]] Estimate estimate() const { return {value, band + rule.total + floor()}; }
};

/// The mean of the transform under one plan, and its inversion. Points are those of X itself.
///
/// Every answer is a *kernel* times the transform, summed over the modes: a Fourier series of the damped law
/// (Abate and Whitt, 1992), whose aliasing is known but for the tail past one period.
class Spectrum {
 public:
  /// `book` outlives it. `earlier` holds the points that the plan takes as summed.
  Spectrum(const Book& book, Plan plan, const Spectrum* earlier, double seconds_an_order, Context& context);

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const Rule& rule() const { return rule_; }
  /// What it would cost to make again.
  [[nodiscard]] double seconds() const { return seconds_; }
  [[nodiscard]] double seconds_to_pull() const { return seconds_to_pull_; }
  [[nodiscard]] bool serves(double x) const { return x - book_.shift - book_.low <= plan_.served; }
  void add(RevivalSearch search) { plan_.searches.push_back(std::move(search)); }
  /// The shortest period in the band.
  [[nodiscard]] double resolution() const { return plan_.band.period / static_cast<double>(plan_.band.modes); }

  /// Of cdf, sf, excess, deficit and pdf. On a lattice, pdf is the mass at the nearest point below over the step.
  [[nodiscard]] Reading read(Question question, double x) const;
  /// The value of cdf, sf or pdf alone.
  [[nodiscard]] double glance(Question question, double x) const;

  /// With `change`, the complex kernel of what a narrower filter would change.
  void kernel(Question question, double x, Row out, bool change = false) const;
  /// Of the whole sum, for each class of nodes and for all.
  [[nodiscard]] const Rows& by_class() const { return by_class_; }
  [[nodiscard]] ConstRow total() const { return total_[0]; }
  /// Of the rows that stay independent.
  [[nodiscard]] ConstRow others() const { return others_[0]; }

 private:
  std::vector<double> find_others();
  [[nodiscard]] std::vector<double> rounding_of_modes(const Division& division,
                                                      std::span<const double> of_others) const;
  void lay_kernels(std::span<const double> noise);
  [[nodiscard]] double snapped(double x) const;
  [[nodiscard]] Reading read_at(Question question, double x) const;
  [[nodiscard]] std::vector<double> class_values(Question question, double x) const;
  [[nodiscard]] double band_error(Question question, double x) const;

  const Book& book_;
  Plan plan_;
  Rule rule_;
  double seconds_ = 0, seconds_to_pull_ = 0, cut_ = 0;
  Estimate lost_mean_;
  Rows by_class_, total_, others_;
  /// For the density, the CDF and its integral, at 0: filtered, and what the narrower filter changes.
  Rows kernels_, changes_;
  /// The same three's rounding at 0, before the damping is undone.
  std::array<double, 3> rounding_{};
};

}  // namespace tailtrain::copula
