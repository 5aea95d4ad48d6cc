#include "plugin/screening/screening.hpp"

#include <fmt/format.h>

#include "base/blocks.hpp"
#include "plugin/screening/claims.hpp"

namespace tailtrain {

namespace {

/// The engines that work on values take a discrete law by its CF too, unless it has a simple form.
bool can_do_without_cf(const Batch& law) {
  if (law.facts(0).atom_mass < 1) return true;
  std::vector<Atom> jumps;
  if (law.jumps(0, jumps) && jumps.size() == 1) return true;
  const std::optional<RowComposition> made = law.composed_of(0);
  return made && made->form == RowComposition::Form::gamma_poisson && made->parts.empty();
}

}  // namespace

Screening screen_row(const Plugin& plugin, const Batch& batch, std::size_t row) {
  const auto chosen = static_cast<std::uint32_t>(row);
  const double one = 1;
  Screening screening{{batch.select({&chosen, 1}, {&one, 1}, {&one, 1}), batch.facts(row)}, {}};
  ScreenedRow& screened = screening.screened;
  const std::optional<Scales> scales = scales_of(screened);
  if (!scales) return screening;
  const auto hold = [&](const char* rule, const char* capability, auto screen) {
    screening.promises.push_back({rule, capability, screen(screened, *scales)});
    screening.amended = screening.amended || !screening.promises.back().breach.empty();
  };
  // Each test may lean on what those before it have left.
  hold("has no more noise in its CF than it declares", nullptr, screen_noise);
  screening.amended = screening.amended || screened.series.has_value();
  hold("has the moments that it declares", "moments", screen_moments);
  hold("takes complex arguments in its strip", "strip", screen_strip);
  hold("lies within the support that it declares", "support", screen_support);
  hold("stays under its envelope", "envelope", screen_envelope);
  hold("has atoms that give its CF", "atoms", screen_atoms);
  hold("has jumps that give its CF", "jumps", screen_jumps);
  // The closed forms of a law around another may each cost an inversion.
  if (std::ranges::none_of(plugin.parameters, is_nested)) {
    hold("has closed forms that agree with each other", "closed forms", screen_closed_form);
  }
  return screening;
}

std::string warning_of(const Plugin& plugin, const Promise& promise) {
  return fmt::format(
      "{} does not give the {} that it claims: {}. The answers rest on its CF instead, so they hold if "
      "that is right. `tailtrain plugins --check` tests its library.",
      plugin.title(), promise.capability, promise.breach);
}

void Screener::note(const Plugin& plugin, const Screening& screening) {
  Record& record = records_[plugin.name];
  record.failed = record.failed || screening.amended;
  for (const Promise& promise : screening.promises) {
    if (!promise.breach.empty() && promise.capability != nullptr && record.warned_of.insert(promise.capability).second)
      warnings_.push_back(warning_of(plugin, promise));
  }
}

void Screener::screen(BoundTable& table, std::span<std::shared_ptr<const Batch>> batches) {
  if (batches.empty()) return;
  const Plugin& plugin = table.plugin;
  Record& record = records_[plugin.name];
  const Batch& first = *batches.front();
  if (may_put_off_ && plugin.tested && !record.failed && batches.size() == 1 && first.rows() == 1 &&
      record.rows_put_off < heuristics::rows_tried_a_table && can_do_without_cf(first)) {
    ++record.rows_put_off;
    batches[0] = with_screening_put_off(plugin, batches[0]);
    return;
  }
  const std::size_t tries =
      std::min({heuristics::rows_tried_a_table, first.rows(), heuristics::rows_tried_a_plugin - record.rows_tried});
  for (std::size_t i = 0; i < tries && !record.failed; ++i, ++record.rows_tried) {
    const std::size_t row = tries == 1 ? 0 : i * (first.rows() - 1) / (tries - 1);
    const Screening screening = screen_row(plugin, first, row);
    note(plugin, screening);
    if (screening.screened.facts.bias > first.facts(row).bias) {
      record.bias = std::max(record.bias, screening.screened.facts.bias);
    }
  }
  if (!record.failed) {
    table.least_bias = record.bias;
    return;
  }
  for (std::shared_ptr<const Batch>& batch : batches) {
    std::vector<Screening> screenings(batch->rows());
    in_blocks(screenings.size(), 1,
              [&](std::size_t row, std::size_t /*end*/) { screenings[row] = screen_row(plugin, *batch, row); });
    ScreenedRows screened_rows;
    for (Screening& screening : screenings) {
      note(plugin, screening);
      screened_rows.push_back(std::make_shared<const ScreenedRow>(std::move(screening.screened)));
    }
    batch = with_screened_rows(plugin, std::move(batch), std::move(screened_rows));
  }
}

}  // namespace tailtrain
