#pragma once

#include <functional>
#include <map>

#include "dependence/factor/conditional_law.hpp"

namespace tailtrain::dependence {

/// What is known at each value of the factor so far. Conditional laws are kept within a share of the memory allowed.
class FactorNodes {
 public:
  /// Both outlive it.
  FactorNodes(const FactorModel& model, Context& context) : model_(model), context_(context), plan_(model, context) {}

  [[nodiscard]] const FactorModel& model() const { return model_; }
  [[nodiscard]] bool has_severity_book() const { return plan_.severities != nullptr; }
  [[nodiscard]] Context& context() const { return context_; }

  const ConditionalMoments& given(double y);
  /// Computes `given` for all these values in parallel.
  void prepare(std::span<const double> ys);

  /// Calls `work(i, the law at ys[i])` in parallel, and `then(i)` in order, soon after each. The values are distinct.
  /// Once the work allowed is well overdrawn, only `then` is called.
  void visit(std::span<const double> ys, const std::function<void(std::size_t, ConditionalLaw&)>& work,
             const std::function<void(std::size_t)>& then = {});
  /// Laws that were last visited before this call are the first to be dropped.
  void begin_question() { ++question_; }
  void shed(double kept_bytes);

 private:
  struct Kept {
    std::unique_ptr<ConditionalLaw> law;
    std::size_t bytes = 0, samples = 0, question = 0;
    double seconds = 0;
  };
  struct Task {
    double y;
    Kept* kept;
    const ConditionalMoments* moments;
    std::function<void(ConditionalLaw&)> run;
    /// What it asks to go on; empty once it is done.
    std::optional<double> bid = {};
  };

  void work_on(std::vector<Task> tasks);
  void run(std::span<Task> tasks, double room, bool bidding);
  [[nodiscard]] bool is_overdrawn() const;
  void account(Kept& kept);

  const FactorModel& model_;
  Context& context_;
  NodePlan plan_;
  std::map<double, ConditionalMoments> givens_;
  std::map<double, Kept> laws_;
  std::size_t bytes_ = 0, question_ = 0;
  /// What the nodes have spent beyond the work allowed.
  double overdraft_ = 0;
};

}  // namespace tailtrain::dependence
