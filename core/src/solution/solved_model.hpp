#pragma once

#include <atomic>

#include "base/threads.hpp"
#include "model/change.hpp"
#include "solution/changed_portfolio.hpp"
#include "solution/total/total_result.hpp"
#include "solution/work_budget.hpp"

namespace tailtrain {

/// What stands behind a `Solution`. A what-if may keep it alive.
class SolvedModel : public std::enable_shared_from_this<SolvedModel> {
 public:
  /// Each throws `Fault::bad_input` with what is wrong.
  SolvedModel(Model model, Options options, const Registry& registry, Allowance allowance);
  SolvedModel(SolvedModel& before, const Change& change);

  /// Runs `work` on this solution's threads, alone and timed.
  void run(const std::function<void()>& work);

  /// That of a what-if is put together when it is first needed.
  [[nodiscard]] const std::shared_ptr<Model>& model();
  /// As the user gave it; the engines may be given a coarser one.
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] Context& context() const { return *context_; }
  [[nodiscard]] WorkBudget& budget() { return budget_; }
  [[nodiscard]] double seconds() const { return seconds_; }

  [[nodiscard]] const PortfolioResult& gross() const { return *result_; }
  /// Null unless there is a treaty on the total.
  [[nodiscard]] const TotalResult* total() const { return total_.get(); }
  /// The sum, or what that treaty keeps of it.
  [[nodiscard]] const Result& kept() const { return total_ ? static_cast<const Result&>(*total_) : *result_; }
  [[nodiscard]] Law& law() const { return total_ ? total_->law() : result_->portfolio().law(); }

 private:
  /// What a solution shares with its what-ifs.
  struct Family {
    explicit Family(int thread_count) : threads(thread_count) {}

    std::mutex turn;
    Threads threads;
  };
  /// A batch refers to the context that it was bound in.
  using Contexts = std::vector<std::shared_ptr<const Context>>;

  void reserve_memory_for(double rows);
  [[nodiscard]] std::optional<Anchor> anchor_for(std::optional<EventChanges> events);
  void finish(Sum sum, std::unique_ptr<Portfolio> portfolio);
  void copy_notes();

  double tolerance_;
  std::shared_ptr<Context> context_;
  std::shared_ptr<Family> family_;
  Contexts earlier_contexts_;
  /// Those that the model and its binding gave, which hold for a what-if too.
  std::vector<std::string> standing_warnings_, standing_notes_;
  double rows_ = 0;

  std::mutex model_mutex_;
  /// Until `change_` has been applied, the model before it.
  std::shared_ptr<Model> model_;
  std::optional<PlacedChange> change_;

  std::optional<PiecewiseLinear> treaty_;
  WorkBudget budget_;
  std::unique_ptr<const PortfolioResult> result_;
  std::unique_ptr<const TotalResult> total_;
  /// Inside `result_`; null unless this is a what-if.
  const ChangedPortfolio* changed_ = nullptr;
  std::atomic<double> seconds_ = 0;
};

}  // namespace tailtrain
