/// What a truncation or a tower needs to know of the law inside it.
#pragma once

#include <tailtrain/sdk/cdf_law.hpp>
#include <tailtrain/sdk/nested.hpp>

#include "nesting/nested_tables.hpp"

namespace tailtrain::builtin {

/// The atoms of a reshaped law.
struct AtomList {
  std::vector<Atom> atoms = {};
  /// The sum of the errors of their masses.
  double error = 0;
  /// Whether the light ones are missing or have no digits of their own, as in a heavy tail that inversion gave.
  bool is_blurred = false;

  void add(double value, Estimate mass);
};

/// A nested law Y, with its atoms between two points.
class Claim {
 public:
  Claim(const Nested& law, double from, double to);

  /// A point with the smaller of its two tails, which is the one known to relative accuracy.
  struct Mark {
    double place = 0;
    bool upper = false;
    Estimate tail = {};
  };

  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] Estimate ask(Question question, double y) const;
  /// Those with from < y <= to, in order.
  [[nodiscard]] std::span<const Atom> atoms_in(double from, double to) const;
  [[nodiscard]] Estimate mass_at(double y) const;
  [[nodiscard]] bool densities(std::span<const double> y, std::span<double> out) const {
    return nested_densities(law_, facts_, y, out);
  }
  [[nodiscard]] bool atoms_are_cut() const { return cut_; }
  /// The atom that misses y by rounding alone, or else y.
  [[nodiscard]] double snapped(double y) const;

  [[nodiscard]] Mark mark(double y) const;
  /// P(a < Y <= b), where a is the lesser of the two points and b the greater.
  [[nodiscard]] Estimate mass_between(const Mark& mark, double y) const;
  [[nodiscard]] Estimate mass_between(double from, double to) const;
  /// Whether anything but atoms lies between two points.
  [[nodiscard]] bool has_density_in(double from, double to) const;

  /// What a law inherits that keeps these tails of Y, each at most rescaled.
  [[nodiscard]] CdfFacts facts_with_tails(bool lower, bool upper) const;

 private:
  [[nodiscard]] Estimate tail(bool upper, double y) const;
  [[nodiscard]] Estimate integral_of_density(double from, double to) const;

  Nested law_;
  Facts facts_;
  std::vector<Atom> atoms_;
  /// Whether `atoms_` are all there is to the law, each to the same relative accuracy; and whether some are missing.
  bool listed_ = false, cut_ = false;
};

/// A sum of answers of either sign whose result is not negative.
class CancellingSum {
 public:
  void add(double factor, Estimate term);
  /// Nothing where more than three digits cancelled.
  [[nodiscard]] std::optional<Estimate> result() const;

 private:
  double value_ = 0, size_ = 0, error_ = 0;
};

}  // namespace tailtrain::builtin
