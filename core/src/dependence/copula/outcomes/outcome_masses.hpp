/// Every outcome of a small book of fixed amounts, with its chance.
#pragma once

#include "dependence/copula/rule/rule.hpp"

namespace tailtrain::copula {

/// An outcome is a number with one digit for each obligor: the steps that it takes, or for a pool, its defaults.
class Outcomes {
 public:
  /// How many a book has; infinite where it has a random amount, a pool of several steps or an independent row.
  static double count(const Book& book);

  /// `book` outlives it.
  explicit Outcomes(const Book& book);

  [[nodiscard]] std::size_t size() const { return size_; }
  /// Calls `see(row, loss)` for each step that an outcome takes.
  template <class See>
  void for_each_loss(std::size_t outcome, See see) const {
    for (const Obligor* one : digits_) {
      const std::size_t base = base_of(*one), digit = outcome % base;
      outcome /= base;
      const Step* steps = &book_.steps[one->first];
      if (one->steps == 1 && digit > 0) see(steps->row, steps->amount * static_cast<double>(digit));
      for (std::size_t k = 0; one->steps > 1 && k < digit; ++k) see(steps[k].row, steps[k].amount);
    }
  }

  /// For each class of the rule's nodes, the weighted sum of each outcome's chance.
  [[nodiscard]] Matrix masses(const Rule& rule, const Context& context) const;
  [[nodiscard]] double seconds(const Rule& rule) const;
  /// How narrow a chance can be, as a function of a factor.
  [[nodiscard]] double narrowest_width() const;

 private:
  class Slice;
  /// Neighbouring digits that are independent of all others given the shared factors.
  struct Group {
    std::size_t first, end, outcomes;
  };

  [[nodiscard]] Axis own_axis(double own) const;
  static std::size_t base_of(const Obligor& one) { return one.steps * static_cast<std::size_t>(one.count) + 1; }

  const Book& book_;
  /// The lowest first.
  std::vector<const Obligor*> digits_;
  std::vector<Group> groups_;
  std::size_t size_ = 1;
};

}  // namespace tailtrain::copula
