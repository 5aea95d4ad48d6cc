#include "model/read/loan_risks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/read/components.hpp"
#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr tt_parameter undrawn_rule{"undrawn", "", TT_NUMBER, TT_OPEN_UPPER, 0, 0, infinity};
constexpr tt_parameter conversion_rule{"ccf", "", TT_NUMBER, 0, unknown, 0, 1};
/// A bank's own estimate can pass 1, but only a user can tell that from a percentage.
constexpr tt_parameter stated_conversion_rule{"ccf", "", TT_NUMBER, TT_OPEN_UPPER, unknown, 0, infinity};

/// Whether the header says that its amount leaves out what is undrawn.
bool is_drawn(std::string_view header) {
  const std::string key = key_of(header);
  return holds_any(key, {"drawn", "balance", "outstanding"}) && !holds_any(key, {"undrawn"});
}

}  // namespace

std::optional<bool> flag_in(std::string_view text) {
  const Number number = parse_number(text, '.');
  if (number.spelling >= Spelling::neutral) {
    return number.value == 0 || number.value == 1 ? std::optional(number.value == 1) : std::nullopt;
  }
  const std::string key = key_of(text);
  const auto is_among = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::count(words, key) > 0;
  };
  if (is_among({"y", "yes", "t", "true", "d", "default", "defaulted", "nonperforming"})) return true;
  if (is_among({"n", "no", "f", "false", "performing"}) || is_placeholder(text)) return false;
  return {};
}

void plan_undrawn(const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind, const Job& job) {
  const auto constant = request.constants.extract("ccf");
  const bool is_asked = constant || request.columns.contains("undrawn") || request.columns.contains("ccf");
  const bool is_one_amount = !layout.slots.empty() && std::all_of(layout.slots.begin() + 1, layout.slots.end(),
                                                                  [](const Slot& slot) { return slot.is_term; });
  if (!is_asked && (layout.slots.size() != 1 || !is_drawn(headers[layout.slots[0].column]))) return;
  const auto column_of = [&](const std::string& role) -> std::optional<std::size_t> {
    const auto named = request.columns.find(role);
    if (named == request.columns.end()) return headers.find_role(role);
    if (named->second.size() > 1) refuse(job.file, "{} is one column, and takes no product.", role);
    return headers.require(named->second[0]);
  };
  const std::optional<std::size_t> undrawn = column_of("undrawn"), conversion = column_of("ccf");
  if (!is_asked && (!undrawn || !conversion)) return;
  if (!is_one_amount) refuse(job.file, "CCF x undrawn is added to a drawn amount, which must be a column or a sum.");
  if (!undrawn) {
    refuse(job.file, "a CCF needs the undrawn amount. Name its column with {}.",
           job.setting("column", "undrawn=HEADER"));
  }
  if (!conversion && !constant) {
    refuse(job.file, "an undrawn amount needs a CCF. Name its column with {}, or give one value with {}.",
           job.setting("column", "ccf=HEADER"), job.setting("set", "ccf=VALUE"));
  }
  const auto add = [&](Slot slot, const tt_parameter& rule, Field::IfEmpty if_empty) {
    kind.fields.push_back({layout.slots.size(), rule, if_empty, true});
    layout.slots.push_back(std::move(slot));
    return layout.slots.size() - 1;
  };
  layout.undrawn = add(make_slot(*undrawn, "undrawn", headers, job), undrawn_rule, Field::IfEmpty::use_default);
  if (!constant) {
    const Slot slot = make_slot(conversion.value_or(0), "ccf", headers, job);
    const bool may_pass_one = slot.unit_stated || slot.shift != 0;
    layout.conversion = add(slot, may_pass_one ? stated_conversion_rule : conversion_rule, Field::IfEmpty::leave_out);
    job.note("EAD is the drawn amount + CCF x undrawn.");
    return;
  }
  const Constant& given = constant.mapped();
  if (request.columns.contains("ccf")) refuse(given.place, "ccf is given both for all rows and as a column.");
  if (conversion) {
    job.warn(job.file, "the column {} is ignored, because one ccf is given for all rows.", shown(headers[*conversion]));
  }
  layout.common_conversion = fit_argument(given.value, conversion_rule, given.place).numbers[0];
  job.note(fmt::format("EAD is the drawn amount + {} x undrawn.", layout.common_conversion));
}

void plan_default_flag(ColumnPlanner& columns, const TableRequest& request, Layout& layout, RowKind& kind) {
  if (!request.columns.contains("default")) return;
  layout.default_flag = columns.add_text(columns.columns_of("default", false).front());
  for (Field& field : kind.fields) {
    if ((field.rule.flags & TT_EVENT) != 0) field = {field.slot, field.rule, Field::IfEmpty::leave_out, true};
  }
}

void allow_fixed_loss_shares(Layout& layout) {
  RowKind& kind = layout.kinds[0];
  const auto severity = kind.law.parameters.find("severity");
  if (severity == kind.law.parameters.end() || severity->second.nested.at(0).name != "beta") return;
  // With shapes too, an empty sd says that the row has those.
  if (std::ranges::count(layout.slots, "severity.alpha", &Slot::target) > 0) return;
  for (Field& field : kind.fields) {
    if (layout.slots[field.slot].target != "severity.sd") continue;
    field.rule.fallback = 0;
    field = {field.slot, field.rule, Field::IfEmpty::use_default, true};
  }
}

void add_undrawn(Rows& rows, const Headers& headers, const Layout& layout, const Job& job) {
  if (!layout.undrawn) return;
  const std::vector<double> undrawn = std::exchange(rows.numbers[*layout.undrawn], {});
  const std::vector<double> conversions =
      layout.conversion ? std::exchange(rows.numbers[*layout.conversion], {}) : std::vector<double>();
  for (std::size_t row = 0; row < undrawn.size(); ++row) {
    if (undrawn[row] == 0) continue;
    const double conversion = conversions.empty() ? layout.common_conversion : conversions[row];
    if (std::isnan(conversion)) {
      refuse(place_of(job.file, rows.lines[row]), "{} is empty, but {} is {}. Give its CCF.",
             layout.source_of("ccf", headers), layout.source_of("undrawn", headers), undrawn[row]);
    }
    rows.numbers[0][row] += conversion * undrawn[row];
  }
}

void set_defaults(const Rows& rows, const Headers& headers, const Layout& layout, Components& table, const Job& job) {
  if (!layout.default_flag) return;
  const std::span parameters = layout.kinds[0].plugin->parameters;
  const auto event = std::ranges::find_if(parameters, [](const auto& p) { return (p.flags & TT_EVENT) != 0; });
  std::vector<double>& pds = table.distribution.parameters[event->name].numbers;
  pds.resize(table.rows, pds.empty() ? unknown : double{pds[0]});
  const std::string header = printable(headers[layout.text_columns[*layout.default_flag]]);
  std::size_t flagged = 0;
  for (std::size_t row = 0; row < table.rows; ++row) {
    const std::string& text = rows.texts[*layout.default_flag][row];
    const std::optional<bool> flag = flag_in(text);
    if (!flag) {
      refuse(place_of(job.file, table.lines[row]), "{} is {}, but a flag is 1 or 0, yes or no, or true or false.",
             header, shown(text));
    }
    if (*flag) pds[row] = 1, ++flagged;
    if (!std::isnan(pds[row])) continue;
    refuse(place_of(job.file, table.lines[row]), "PD is empty, but a loan that is not in default needs one.");
  }
  if (flagged > 0) job.note(fmt::format("{} in default, with a PD of 1.", counted(flagged, "loan")));
}

}  // namespace tailtrain::reading
