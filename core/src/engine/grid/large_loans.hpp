#pragma once

#include "engine/grid/running_sum.hpp"

namespace tailtrain::grid {

/// The largest loans of a book, as the list of their totals. The recursion takes a pass over the whole grid for each
/// loan, where a total takes one over the window alone. Each total is rounded once, in the shares that keep its mean.
class LargeLoans {
 public:
  /// Takes as many of the last loans as saves most time, which may be none. The window is from node `first` to `last`.
  LargeLoans(std::span<const GridLoan> loans, double first, double last, Tail side);

  [[nodiscard]] std::size_t size() const { return loans_.size(); }
  /// Of one call of `added_to`.
  [[nodiscard]] double seconds() const { return seconds_of(totals_.size()); }
  /// Before `added_to`; a plan can do without.
  void sort();
  /// The law on the window of the sum of these loans and the others, at one node of the factor.
  [[nodiscard]] WindowMasses added_to(const RunningSum& sum, const FactorRule& rule, std::size_t node) const;

 private:
  struct Total {
    double place = 0;
    /// The same without the loan that was listed last in it.
    std::uint32_t parent = 0;
  };
  /// The index of the others' mass that a total's nearer node takes to the window's first, and the farther's share.
  struct Shift {
    std::int64_t start;
    double far;
  };

  [[nodiscard]] Shift shift_of(std::uint32_t total, const RunningSum::Held& others) const;
  [[nodiscard]] Cells::Beyond below_window(const RunningSum::Held& others, std::span<const double> chance) const;
  [[nodiscard]] double seconds_of(std::size_t totals) const;
  [[nodiscard]] std::vector<double> chances(const FactorRule& rule, std::size_t node) const;

  double first_, last_;
  /// From the largest down, and how many totals there are with each.
  std::vector<GridLoan> loans_;
  std::vector<std::size_t> ends_;
  /// Those that do not pass the window, and their indices from the largest down.
  std::vector<Total> totals_;
  std::vector<std::uint32_t> descending_;
};

}  // namespace tailtrain::grid
