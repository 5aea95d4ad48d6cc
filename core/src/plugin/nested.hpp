#pragma once

#include "base/context.hpp"
#include "law/law.hpp"
#include "plugin/batch.hpp"

namespace tailtrain {

/// What becomes of a nested law's answers. The only row of a model passes them on as they are.
enum class NestedUse { in_a_sum, passed_on };

/// Answers for a nested distribution where its own formulas do not.
using NestedSolver = std::shared_ptr<Law> (*)(Sum, const Context&, NestedUse);

class NestedLaw;

/// The law of one nested parameter in each row of a table, with what `Nested` promises filled in.
class NestedLaws : public std::enable_shared_from_this<NestedLaws> {
 public:
  /// `laws` have weights and counts of 1. They are one row that stands for all, or a row for each of the table's.
  NestedLaws(Sum laws, NestedSolver solver, NestedUse use, const Context& context);
  ~NestedLaws();

  [[nodiscard]] bool vary() const { return vary_; }
  /// For a row of the table: what its plugin is given, and the one row behind that.
  [[nodiscard]] tt_object object(std::size_t row) const;
  [[nodiscard]] std::shared_ptr<const Batch> batch(std::size_t row) const;
  /// The relative error that the row's law, by its moments and its answers so far, leaves in those of one around it.
  [[nodiscard]] MomentErrors moment_errors(std::size_t row) const;

 private:
  friend class NestedLaw;
  [[nodiscard]] std::shared_ptr<Law> solve(std::shared_ptr<const Batch> law) const {
    return solver_({std::move(law)}, context_, use_);
  }

  Sum batches_;
  NestedSolver solver_;
  NestedUse use_;
  const Context& context_;
  bool vary_ = false;
  std::vector<NestedLaw> laws_;
};

}  // namespace tailtrain
