#pragma once

#include <memory>
#include <optional>

#include "dependence/factor/loan_book.hpp"

namespace tailtrain::dependence {

/// Finds where a book's CF comes back beyond a band, from |CF(w)| <= exp(-sum p q (1 - cos(w amount))).
/// Neighbouring values of the factor share one scan of that sum. Many threads may call it.
class Revivals {
 public:
  /// `step` is that of the lattice, or 0.
  Revivals(const LoanBook& book, double step);
  ~Revivals();

  /// What an inversion has taken in.
  struct Coverage {
    /// Frequencies up to here are in its answer.
    double band = 0;
    /// Minus the log of the height of CF that its error already allows for beyond the band. If it is not given,
    /// the error allows for revivals like those well within the band.
    std::optional<double> exponent;
  };

  /// Lengths such that what lies beyond the band moves a probability by at most the density times their sum.
  struct Blur {
    /// From the revivals that were found, which a wider band would take in.
    double found = infinity;
    /// From whatever lies past the scan's reach.
    double unscanned = 0;

    [[nodiscard]] double total() const { return found + unscanned; }
  };
  /// It scans further to bring the total below `wanted`, where that can help.
  [[nodiscard]] Blur blur(double y, double intensity, Coverage coverage, double wanted) const;

 private:
  struct Panel;
  struct Panels;
  Panel& panel_at(double y) const;

  const LoanBook& book_;
  double nyquist_;
  std::unique_ptr<Panels> panels_;
};

}  // namespace tailtrain::dependence
