#pragma once

#include <oneapi/tbb/collaborative_call_once.h>

#include <map>

#include "analysis/revivals.hpp"
#include "dependence/factor/loan_book.hpp"

namespace tailtrain::dependence {

/// Each loan's step at y, from its likelier outcome to the other. Amounts are in multiples of `unit`.
StepLists book_steps(const LoanBook& book, double unit, double y);

/// One search for a book's revivals serves the values of the factor near its own, and a range of tilts: where every
/// step is at least s times as intense, every bound on log |CF| holds s times over. Many threads may call it.
class SharedRevivals {
 public:
  SharedRevivals(const LoanBook& book, double unit, double lattice_step)
      : book_(book), unit_(unit), lattice_step_(lattice_step) {}

  /// `variance` is that of the book at y. Empty where the tilt is too strong for a shared search to say much.
  [[nodiscard]] std::optional<Revivals> at(double y, double variance, double theta, double nyquist) const;

 private:
  struct Key {
    /// The steps are as weak as a tilt of up to `tilt` over the unit can make them.
    double y, tilt, nyquist;
    auto operator<=>(const Key&) const = default;
  };
  struct Searched {
    tbb::collaborative_once_flag once;
    StepLists steps;
    std::optional<Revivals> revivals;
  };

  [[nodiscard]] const Revivals& searched(Key key) const;
  void search(Key key, Searched& into) const;

  const LoanBook& book_;
  double unit_, lattice_step_;
  mutable std::mutex mutex_;
  mutable std::map<Key, Searched> searched_;
};

}  // namespace tailtrain::dependence
