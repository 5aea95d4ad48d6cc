/// The errors of each row's moments, where they are estimates.
#include "plugin/row_errors.hpp"

#include "plugin/nested.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain {
namespace {

/// The share that the mean has of its size; 1 unless the row adds up or mixes parts of one sign, and so has a mean as
/// good, beside itself, as theirs.
double mean_share(const Batch& batch, std::size_t row) {
  using Form = RowComposition::Form;
  const Facts facts = batch.facts(row);
  const std::optional<RowComposition> made = batch.composed_of(row);
  const bool adds_up = made && (made->form == Form::compound || made->form == Form::mixture);
  if (!adds_up || (facts.lower < 0 && facts.upper > 0)) return 1;
  return std::abs(facts.cumulants[0]) / cumulant_sizes(facts.cumulants)[0];
}

MomentErrors errors_of_row(const BoundTable& bound, const PluginBatch& batch, std::size_t row) {
  MomentErrors errors;
  if (std::optional<MomentErrors> stated = batch.stated_moment_errors(row)) {
    const std::array<double, 4> sizes = cumulant_sizes(batch.facts(row).cumulants);
    for (std::size_t k = 0; k < 4; ++k) stated->cumulants.at(k) /= sizes.at(k);
    widen(errors, *stated);
    return errors;
  }
  for (const BoundTable::Shared& argument : bound.arguments) {
    for (const auto& laws : argument.nested) widen(errors, laws->moment_errors(batch.origin(row).row));
  }
  if (errors.tail_is_cut != 0) errors.cumulants[0] = std::fmax(0.0, errors.cumulants[0] * mean_share(batch, row));
  return errors;
}

}  // namespace

void count_moment_errors(BoundTable& bound, std::span<const std::shared_ptr<const Batch>> batches) {
  const bool nests = std::ranges::any_of(bound.arguments, [](const auto& shared) { return !shared.nested.empty(); });
  if (bound.plugin.moment_errors == nullptr && !nests) return;
  std::optional<MomentErrors> first;
  for (const auto& batch : batches) {
    const auto& rows = dynamic_cast<const PluginBatch&>(*batch);
    for (std::size_t row = 0; row < (rows.has_one_law() ? 1 : rows.rows()); ++row) {
      const MomentErrors errors = errors_of_row(bound, rows, row);
      widen(bound.moment_errors, errors);
      if (!first) first = errors;
      const bool is_like_first = errors.cumulants == first->cumulants && errors.tail_is_cut == first->tail_is_cut;
      if (is_like_first && bound.row_moment_errors.empty()) continue;
      bound.row_moment_errors.resize(rows.origin(row).row, *first);
      bound.row_moment_errors.push_back(errors);
    }
  }
}

}  // namespace tailtrain
