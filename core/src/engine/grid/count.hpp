#pragma once

#include "sum/sum.hpp"

namespace tailtrain::grid {

/// A number of draws.
struct Count {
  /// A gamma-mixed Poisson count, if `masses` is empty.
  double mean = 0, dispersion = 0;
  /// Else the sum of `copies` draws from these, whose values are whole and rise.
  std::vector<Atom> masses = {};
  double copies = 1;
  /// If the factor moves it, its place among the events. The masses are then at 0 and 1.
  std::optional<std::size_t> event = {};

  [[nodiscard]] bool listed() const { return !masses.empty(); }
  [[nodiscard]] bool is_poisson() const { return !listed() && dispersion == 0; }
  [[nodiscard]] double expected() const;
  [[nodiscard]] double least() const { return listed() ? copies * masses.front().value : 0; }
  [[nodiscard]] double most() const { return listed() ? copies * masses.back().value : infinity; }
  /// log E exp(k N), for any k up to infinity.
  [[nodiscard]] double cgf(double k) const;

  [[nodiscard]] bool can_be_thinned() const { return !listed() || masses.back().value == 1; }
  /// Keeps each draw with this chance.
  void thin(double chance);
};

Count fixed_count(double copies);

/// The sum of `copies` such counts.
Count repeated(Count count, double copies);

/// The count that the first row of a batch is. Empty if it cannot serve as one.
std::optional<Count> count_of(const std::shared_ptr<const Batch>& law);

}  // namespace tailtrain::grid
