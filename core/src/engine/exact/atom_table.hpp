#pragma once

#include "engine/exact/masses.hpp"
#include "law/law.hpp"

namespace tailtrain::exact {

/// The law of the sum of two lists, which meet in the middle: a question sweeps the shorter against the running
/// sums of the longer. Merging the two pays once the sweeps have cost as much as it would.
/// Probabilities are in units of `unit_mass`, and each tail is summed from its own end.
class AtomTable {
 public:
  AtomTable(std::array<List, 2> halves, const Work& work);

  /// It changes the errors, so it belongs between questions.
  void merge_if_it_pays();

  struct TailAt {
    /// P(Y <= y) or P(Y > y).
    long double tail = 0;
    /// The nearest atoms at or below y, and above it; infinite where there is none.
    double below = -infinity, above = infinity;
  };
  TailAt tail_at(Tail tail, double y);
  /// P(from < Y <= to).
  long double between(double from, double to);
  /// E max(y - Y, 0) or E max(Y - y, 0), not scaled.
  long double beyond(Tail tail, double y);
  /// The first atom at which the lower tail is at least `target`, or the upper at most; failing that, the last.
  double first_reaching(Tail tail, long double target);

  [[nodiscard]] MassError errors() const;
  [[nodiscard]] double roundings() const { return longer_.roundings + shorter_.roundings; }
  [[nodiscard]] std::size_t bytes() const;

 private:
  /// How many atoms of the longer list are at most y once moved by `by`. The search starts from `guess`.
  [[nodiscard]] std::size_t count_up_to(double y, double by, std::size_t guess) const;
  /// Calls `visit(atom, count_up_to(y, its value))` for each atom of the shorter list.
  template <class Visit>
  void sweep(double y, Visit visit);
  /// Entry i is the mass of the first i atoms, or of the rest.
  const std::vector<double>& masses(Tail tail);
  /// Entry i is what `beyond` gives for those atoms, from the innermost of them.
  const std::vector<double>& moments(Tail tail);

  Work work_;
  List longer_, shorter_;
  std::vector<double> masses_[2], moments_[2];
  double seconds_to_merge_ = infinity;
};

}  // namespace tailtrain::exact
