#pragma once

#include "dependence/copula/book/book.hpp"
#include "dependence/simulation/simulation.hpp"

namespace tailtrain::copula {

/// Scenarios of a book, at a cost that grows with the defaults and not with the obligors.
class Scenarios {
 public:
  /// `sum` is the book's. All outlive it.
  Scenarios(const Book& book, const Sum& sum, Context& context);

  [[nodiscard]] const dependence::Simulation& simulation() const { return simulation_; }

 private:
  /// Each row that an obligor holds counts as an event.
  SplitSum split_;
  dependence::Simulation simulation_;
};

}  // namespace tailtrain::copula
