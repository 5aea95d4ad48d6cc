#include "model/read/loan_risks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/read/components.hpp"
#include "model/read/dependence.hpp"
#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr tt_parameter undrawn_rule{"undrawn", "", TT_NUMBER, TT_OPEN_UPPER, 0, 0, infinity};
constexpr tt_parameter conversion_rule{"ccf", "", TT_NUMBER, 0, unknown, 0, 1};
/// A bank's own estimate can pass 1, but only a user can tell that from a percentage.
constexpr tt_parameter stated_conversion_rule{"ccf", "", TT_NUMBER, TT_OPEN_UPPER, unknown, 0, infinity};

bool holds_any(std::string_view key, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return key.find(word) != key.npos; });
}

/// Whether the header says that its amount leaves out what is undrawn.
bool is_drawn(std::string_view header) {
  const std::string key = key_of(header);
  return holds_any(key, {"drawn", "balance", "outstanding"}) && !holds_any(key, {"undrawn"});
}

/// Nothing for a cell that is neither yes nor no.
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

class UnreadRisks {
 public:
  UnreadRisks(const Grid& grid, const Headers& headers, const Layout& layout, const TableRequest& request,
              const Job& job)
      : grid_(grid), headers_(headers), layout_(layout), request_(request), job_(job) {}

  void warn(const std::vector<std::size_t>& ignored) const {
    std::optional<std::size_t> undrawn, conversion;
    for (const std::size_t column : ignored) {
      const std::string key = key_of(headers_[column]);
      if (headers_.has_role(column, "loan correlation") || holds_any(key, {"correl"})) {
        warn_of_correlation(column);
      } else if (headers_.has_role(column, "undrawn") || holds_any(key, {"undrawn"})) {
        undrawn = undrawn.value_or(column);
      } else if (headers_.has_role(column, "ccf") || key.starts_with("ccf") || key.ends_with("ccf")) {
        conversion = conversion.value_or(column);
      } else if (holds_any(key, {"lgd", "lossgiven", "recovery"}) &&
                 holds_any(key, {"sd", "std", "vol", "sigma", "deviation"}) && !holds_any(key, {"usd"})) {
        warn_of_spread(column);
      } else if (headers_.has_role(column, "default flag") && !layout_.default_flag) {
        warn_of_flag(column);
      }
    }
    if (!layout_.undrawn && (undrawn || conversion)) warn_of_undrawn(undrawn, conversion);
  }

 private:
  [[nodiscard]] std::string naming(const std::string& role, std::size_t column) const {
    return job_.setting("column", role + "=" + headers_[column]);
  }
  /// A TOML table has one key `columns`.
  [[nodiscard]] std::string naming(const std::string& first, const std::string& second) const {
    std::string both = job_.setting("column", first);
    const std::string more = job_.setting("column", second);
    if (!job_.in_toml) return both + " " + more;
    return both.replace(both.size() - 2, 2, "," + more.substr(more.find('{') + 1));
  }

  void warn_of_correlation(std::size_t column) const {
    const StatedDependence& stated = job_.dependence;
    if (!stated.takes_correlations()) {
      job_.warn(job_.file, "the column {} is ignored, because {}. To use it, {}.", shown(headers_[column]),
                stated.terms.factors.empty() ? "the dependence is " + stated.name : "the loadings take its place",
                stated.terms.factors.empty() ? "choose gaussian-factor" : "drop `factors`");
    } else if (request_.shared.correlation.empty()) {
      job_.warn(job_.file, "the column {} is ignored. If it holds the asset correlation, say {}.",
                shown(headers_[column]), naming("correlation", column));
    }
  }

  void warn_of_undrawn(std::optional<std::size_t> undrawn, std::optional<std::size_t> conversion) const {
    if (!undrawn) {
      job_.warn(job_.file,
                "the column {} is ignored, because none holds the undrawn amount. For EAD = drawn + CCF x undrawn, "
                "say {}.",
                shown(headers_[conversion.value_or(0)]), job_.setting("column", "undrawn=HEADER"));
      return;
    }
    std::string how = naming("undrawn", *undrawn);
    const std::optional<std::size_t> drawn = headers_.find_role("drawn");
    const bool has_other = drawn && !layout_.reads_numbers_in(*drawn);
    if (has_other) how = naming("ead=" + headers_[*drawn], "undrawn=" + headers_[*undrawn]);
    if (!conversion) {
      how += (job_.in_toml ? " and " : " ") + job_.setting("set", "ccf=VALUE");
      job_.warn(job_.file,
                "the column {} is ignored, because there is no CCF. For EAD = drawn + CCF x undrawn, say {}.",
                shown(headers_[*undrawn]), how);
      return;
    }
    job_.warn(job_.file,
              "the columns {} and {} are ignored, because the exposure is taken to include them. For EAD = {} + CCF x "
              "undrawn, say {}.",
              shown(headers_[*conversion]), shown(headers_[*undrawn]),
              has_other ? shown(headers_[*drawn]) : "that exposure", how);
  }

  /// Not read unasked, since a law for each loan takes far longer to solve than fixed losses do.
  void warn_of_spread(std::size_t column) const {
    if (request_.gives("severity")) {
      job_.warn(job_.file, "the column {} is ignored. If it holds the sd of LGD, say {}.", shown(headers_[column]),
                naming("lgd.sd", column));
      return;
    }
    const std::optional<std::size_t> mean = headers_.find_role("lgd");
    job_.warn(job_.file,
              "the column {} is ignored, so each LGD is fixed. For a beta LGD on each loan, which is slow past some "
              "hundreds of loans, say {}{}{}.",
              shown(headers_[column]), job_.setting("set", "lgd=beta"), job_.in_toml ? " and " : " ",
              naming("lgd.mean=" + (mean ? headers_[*mean] : "HEADER"), "lgd.sd=" + headers_[column]));
  }

  /// Not read unasked, since it may record what happened after the tape's date.
  void warn_of_flag(std::size_t column) const {
    const std::vector<std::string> values = layout_.filter.values_in(grid_, column, heuristics::flag_spellings, job_);
    const auto is_no = [](const std::string& text) { return flag_in(text) == std::optional(false); };
    if (std::ranges::all_of(values, is_no)) return;
    const auto no = std::ranges::find_if(values, is_no);
    const bool can_filter = std::ranges::count_if(values, is_no) == 1 && !no->empty();
    job_.warn(job_.file, "the column {} is ignored. If it marks loans that are in default now, say {} for a PD of 1{}.",
              shown(headers_[column]), naming("default", column),
              can_filter ? ", or " + job_.setting("where", headers_[column] + "=" + *no) + " to leave them out" : "");
  }

  const Grid& grid_;
  const Headers& headers_;
  const Layout& layout_;
  const TableRequest& request_;
  const Job& job_;
};

}  // namespace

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

void warn_of_unread_risks(const std::vector<std::size_t>& ignored, const Grid& grid, const Headers& headers,
                          const Layout& layout, const TableRequest& request, const Job& job) {
  if (layout.is_loan_tape) return UnreadRisks(grid, headers, layout, request, job).warn(ignored);
  std::vector<std::size_t> correlations = ignored;
  std::erase_if(correlations, [&](std::size_t column) { return !headers.has_role(column, "correlation"); });
  UnreadRisks(grid, headers, layout, request, job).warn(correlations);
}

}  // namespace tailtrain::reading
