#pragma once

#include <oneapi/tbb/collaborative_call_once.h>

#include <map>

#include "analysis/revivals.hpp"
#include "dependence/factor/loan_book.hpp"

namespace tailtrain::dependence {

/// Each loan's step at y, from its likelier outcome to the other. Amounts are in multiples of `unit`.
StepLists book_steps(const LoanBook& book, double unit, double y);

/// One search for a book's revivals serves the values of the factor near its own: where every step is at least s times
/// as intense, every bound on log |CF| holds s times over. Many threads may call it.
class SharedRevivals {
 public:
  SharedRevivals(const LoanBook& book, double unit, double lattice_step)
      : book_(book), unit_(unit), lattice_step_(lattice_step) {}

  /// `variance` is that of the book at y.
  [[nodiscard]] Revivals at(double y, double variance, double nyquist) const;

 private:
  struct Searched {
    tbb::collaborative_once_flag once;
    StepLists steps;
    std::optional<Revivals> revivals;
  };

  const LoanBook& book_;
  double unit_, lattice_step_;
  mutable std::mutex mutex_;
  /// By the factor's value and the highest frequency.
  mutable std::map<std::pair<double, double>, Searched> searched_;
};

}  // namespace tailtrain::dependence
