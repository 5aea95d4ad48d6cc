#include "solution/solved_model.hpp"

#include <chrono>
#include <tailtrain/dependence.hpp>
#include <tailtrain/total.hpp>

#include "model/sectors.hpp"
#include "solution/changed_sum.hpp"
#include "solution/heuristics.hpp"
#include "solution/options.hpp"
#include "solution/total/terms.hpp"
#include "solve/pipeline.hpp"
#include "solve/solve.hpp"

namespace tailtrain {
namespace {

double rows_in(const std::vector<Components>& tables) {
  double rows = 0;
  for (const Components& table : tables) rows += static_cast<double>(table.rows);
  return rows;
}

[[noreturn]] void refuse_for_memory() {
  throw Error(Fault::over_limit,
              "the machine ran out of memory. Set --max-memory to what it has free, or ask for less with --tol.");
}

}  // namespace

SolvedModel::SolvedModel(Model model, Options options, const Registry& registry, Allowance allowance)
    : tolerance_(options.tolerance),
      context_(std::make_shared<Context>(checked_options(std::move(options), registry), registry, allowance.seconds)),
      family_(std::make_shared<Family>(context_->options().threads)),
      standing_notes_(model.notes),
      model_(std::make_shared<Model>(std::move(model))) {
  if (!(allowance.seconds > 0))
    refuse_input("the work allowed is {}, but it must be above 0 seconds.", allowance.seconds);
  if (std::ranges::all_of(model_->components, [](const auto& it) { return is_total(it) || is_dependence_terms(it); }))
    refuse_input("the model has no components. Give it at least one.");
  for (const std::string& warning : registry.warnings()) context_->warn(warning);
  for (const std::string& warning : model_->warnings) context_->warn(warning);
  weigh_named_sectors(*model_, *context_);
  reserve_memory_for(rows_in(model_->components));
  treaty_ = map_of_total(*model_);
  run([&] {
    Sum sum = bind_model(model_, solve_nested, *context_);
    standing_warnings_ = context_->summary().warnings;
    auto portfolio = make_portfolio(*model_, sum, *context_);
    finish(std::move(sum), std::move(portfolio));
  });
}

SolvedModel::SolvedModel(SolvedModel& before, const Change& change)
    : tolerance_(before.tolerance_),
      context_(std::make_shared<Context>(before.context_->options(), before.context_->registry(),
                                         before.context_->allowance())),
      family_(before.family_),
      earlier_contexts_(before.earlier_contexts_),
      standing_notes_(before.standing_notes_),
      model_(before.model()),
      change_(std::in_place, *model_, change),
      treaty_(before.treaty_) {
  earlier_contexts_.push_back(before.context_);
  for (const std::string& warning : before.standing_warnings_) context_->warn(warning);
  reserve_memory_for(before.rows_ + rows_in(change.added));
  run([&] {
    // The only row of a model is bound for other use than in a sum.
    const bool binds_anew = before.rows_ == 1 || change_->edits().size() > heuristics::most_spliced_rows;
    ChangedSum rows = binds_anew ? ChangedSum{bind_model(model(), solve_nested, *context_), {}}
                                 : change_sum(*model_, before.result_->sum(), *change_, *context_);
    standing_warnings_ = context_->summary().warnings;
    const auto make_own = [this, sum = rows.sum] { return make_portfolio(*model(), sum, *context_); };
    auto portfolio = std::make_unique<ChangedPortfolio>(before.anchor_for(std::move(rows.events)), make_own, *context_);
    changed_ = portfolio.get();
    finish(std::move(rows.sum), std::move(portfolio));
  });
}

void SolvedModel::reserve_memory_for(double rows) {
  rows_ = rows;
  context_->reserve_memory(heuristics::process_bytes + rows * heuristics::bytes_a_held_row);
}

std::optional<Anchor> SolvedModel::anchor_for(std::optional<EventChanges> events) {
  if (!events || rows_ < heuristics::least_rows_to_shift || !is_left_to_plan(*context_)) return {};
  Anchor anchor = changed_ != nullptr && changed_->anchor()
                      ? *changed_->anchor()
                      : Anchor{shared_from_this(), &result_->portfolio(), context_.get()};
  anchor.events.insert(anchor.events.end(), events->begin(), events->end());
  if (static_cast<double>(anchor.events.size()) > heuristics::most_changed_events) return {};
  return anchor;
}

void SolvedModel::finish(Sum sum, std::unique_ptr<Portfolio> portfolio) {
  result_ = std::make_unique<PortfolioResult>(
      std::move(sum), std::move(portfolio), [this]() -> const Model& { return *model(); }, *context_);
  if (treaty_) total_ = std::make_unique<TotalResult>(*result_, *treaty_, *context_);
  budget_.allow_for(result_->sum());
}

const std::shared_ptr<Model>& SolvedModel::model() {
  const std::lock_guard lock(model_mutex_);
  if (!change_) return model_;
  // The notes of the earlier solve may be growing.
  Model earlier{model_->components, model_->dependence, standing_notes_, model_->warnings, model_->files};
  auto changed = std::make_shared<Model>(change_->applied_to(std::move(earlier), context_->registry()));
  weigh_named_sectors(*changed, *context_);
  model_ = std::move(changed);
  change_.reset();
  return model_;
}

void SolvedModel::copy_notes() {
  for (const std::string& note : context_->notes()) {
    std::vector<std::string>& notes = model()->notes;
    if (std::ranges::count(notes, note) == 0) notes.push_back(note);
  }
}

void SolvedModel::run(const std::function<void()>& work) {
  const std::lock_guard lock(family_->turn);
  const auto start = std::chrono::steady_clock::now();
  try {
    context_->poll();
    budget_.begin_call(*context_);
    family_->threads.run(work);
  } catch (const std::bad_alloc&) {
    refuse_for_memory();
  } catch (const std::length_error&) {
    refuse_for_memory();
  }
  copy_notes();
  seconds_ = seconds_ + std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace tailtrain
