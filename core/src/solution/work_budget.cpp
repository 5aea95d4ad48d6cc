#include "solution/work_budget.hpp"

#include <utility>

#include "solution/heuristics.hpp"

namespace tailtrain {

using namespace heuristics;

void WorkBudget::allow_for(const Sum& sum) {
  for (const auto& batch : sum) {
    const auto made = batch->composed_of(0);
    const bool claims = made && made->form == RowComposition::Form::compound && batch->facts(0).atom_mass < 1;
    const double values = claims ? values_a_point_of_claims : values_a_point;
    for_rows_ += values * static_cast<double>(batch->rows()) * std::min(batch->facts(0).cost, dearest_row) * 1e-9;
  }
}

void WorkBudget::begin_call(const Context& context) {
  const Options& options = context.options();
  // A grid that the user has forced is built whatever it costs.
  const double allowance = options.bits > 0 || options.kernel != "midpoint" ? infinity : context.allowance();
  Work& work = context.work();
  work.allow(std::max(allowance - work.spent(), later_call_share * allowance - wasted_));
  begin_point(context);
}

void WorkBudget::begin_point(const Context& context) {
  Work& work = context.work();
  // Each point has scenarios of its own.
  const double share = context.options().engine == "monte-carlo" ? 1 : point_share;
  work.allow(std::max(work.room(), share * context.allowance() + for_rows_));
  point_start_ = work.spent();
}

void WorkBudget::note_miss(const Context& context) {
  wasted_ += context.work().spent() - std::exchange(point_start_, context.work().spent());
}

}  // namespace tailtrain
