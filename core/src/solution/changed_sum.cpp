#include "solution/changed_sum.hpp"

#include <numeric>
#include <tailtrain/dependence.hpp>

#include "dependence/events.hpp"
#include "solution/heuristics.hpp"
#include "solve/solve.hpp"

namespace tailtrain {
namespace {

class SumChanger {
 public:
  SumChanger(const Model& model, const PlacedChange& change, Context& context)
      : model_(model), change_(change), context_(context), edit_(change.edits().begin()) {}

  ChangedSum run(const Sum& sum) {
    for (const auto& batch : sum) take(batch);
    place_edits_before(static_cast<std::uint32_t>(model_.components.size()), 0);
    Origin next{static_cast<std::uint32_t>(model_.components.size()), 0};
    for (const Components& table : change_.added()) {
      if (table.labels.contains(borrower_label) || !table.sectors.empty()) changed_.events.reset();
      place(table, next, [&] { return fmt::format("added table {}", next.table + 1 - model_.components.size()); });
      ++next.table;
    }
    return std::move(changed_);
  }

 private:
  [[nodiscard]] bool is_edit_before(std::uint32_t table, std::uint32_t row) const {
    return edit_ != change_.edits().end() && edit_->first < std::pair(table, row);
  }

  /// Without its touched rows, whose new forms go between the runs that are left.
  void take(const std::shared_ptr<const Batch>& batch) {
    const Origin last = batch->origin(batch->rows() - 1);
    if (!is_edit_before(last.table, last.row + 1)) return changed_.sum.push_back(batch);
    std::vector<std::uint32_t> run;
    const auto keep_run = [&] {
      if (!run.empty()) changed_.sum.push_back(batch->select(run, {}, {}));
      run.clear();
    };
    for (std::uint32_t row = 0; row < batch->rows(); ++row) {
      const Origin origin = batch->origin(row);
      const bool is_near = is_edit_before(origin.table, origin.row + 1);
      const bool is_touched = is_near && change_.edits().contains({origin.table, origin.row});
      if (is_touched) note_events(model_, *batch, row, origin, true);
      if (is_near) place_edits_before(origin.table, origin.row + 1, keep_run);
      if (!is_touched) run.push_back(row);
    }
    keep_run();
  }

  void place_edits_before(std::uint32_t table, std::uint32_t row, const std::function<void()>& make_way = {}) {
    for (; is_edit_before(table, row); ++edit_) {
      const Origin origin{edit_->first.first, edit_->first.second};
      const auto& values = edit_->second;
      if (values.size() == 1 && values.begin()->first == "count" && values.begin()->second == 0) continue;
      if (make_way) make_way();
      // A row that was idle may have a borrower in common with another.
      if (model_.components[origin.table].labels.contains(borrower_label) && !was_bound(origin))
        changed_.events.reset();
      place(change_.edited_row(model_, origin, context_.registry()), origin,
            [&] { return component_place(model_, origin); });
    }
  }

  [[nodiscard]] bool was_bound(Origin origin) const {
    const Components& table = model_.components[origin.table];
    const auto is_zero = [&](const auto& column) { return !column.empty() && entry(column, origin.row) == 0; };
    return !is_zero(table.weight) && !is_zero(table.count);
  }

  template <class Place>
  void place(Components table, Origin first, const Place& in_words) {
    auto lone = std::make_shared<Model>(Model{{}, model_.dependence});
    lone->components.push_back(std::move(table));
    Sum bound;
    try {
      bound = bind_table(lone, first, solve_nested, context_);
    } catch (const Error& problem) {
      // Alone, a table of one row calls itself the first component.
      std::string_view message = problem.what();
      if (constexpr std::string_view own = "component 1: "; message.starts_with(own)) message.remove_prefix(own.size());
      throw Error(problem.fault(), fmt::format("what-if: {}: {}", in_words(), message));
    }
    for (const auto& batch : bound) {
      for (std::size_t row = 0; row < batch->rows() && changed_.events; ++row)
        note_events(*lone, *batch, row, {0, batch->origin(row).row - first.row}, false);
      changed_.sum.push_back(batch);
    }
  }

  /// `origin` is the row's place in `model`.
  void note_events(const Model& model, const Batch& batch, std::size_t row, Origin origin, bool is_removed) {
    if (!changed_.events) return;
    const std::optional<Events> counts = batch.event_counts();
    const double copies = batch.counts()[row];
    if (!counts || counts->form != Events::Form::trials ||
        static_cast<double>(changed_.events->size()) + copies > heuristics::most_changed_events)
      return changed_.events.reset();
    const double p = counts->means[row];
    if (p == 0) return;
    changed_.events->insert(changed_.events->end(), static_cast<std::size_t>(copies),
                            {batch.weights()[row], p, correlation_of(model, origin, p), is_removed});
  }

  const Model& model_;
  const PlacedChange& change_;
  Context& context_;
  PlacedChange::Edits::const_iterator edit_;
  ChangedSum changed_{{}, EventChanges()};
};

}  // namespace

ChangedSum change_sum(const Model& model, const Sum& sum, const PlacedChange& change, Context& context) {
  return SumChanger(model, change, context).run(sum);
}

}  // namespace tailtrain
