#include "model/read/doubtful_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>
#include <map>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// Each role of a header, with the target that names a column for it.
std::map<std::string, std::string> roles_in_use(const std::vector<const RowKind*>& kinds, const Layout& layout) {
  if (layout.is_event_table) {
    return {{"event rate", "rate"}, {"event loss", "loss"}, {"event sd", "sd"}, {"event max loss", "max-loss"}};
  }
  std::map<std::string, std::string> roles;
  for (const RowKind* kind : kinds) {
    for (const Field& field : kind->fields)
      roles.emplace(layout.slots[field.slot].target, layout.slots[field.slot].target);
  }
  if (!layout.is_loan_tape) return roles;
  for (const char* role : {"pd", "ead", "lgd", "recovery"}) roles.emplace(role, role);
  roles.emplace("loan correlation", "correlation");
  return roles;
}

/// What in its header speaks against a column, if anything.
std::string doubt_of(const Headers::Candidate& candidate, std::string_view role, const Headers& headers) {
  const Unit& unit = headers.unit(candidate.column);
  if (candidate.rank.is_share_of_amount) return "is in " + unit.in_words() + ", so it may be no amount";
  if ((role == "pd" || role == "lgd" || role == "recovery") && unit.is_money() && unit.shift == 0) {
    return "is in " + unit.in_words() + ", so it may be no share";
  }
  if (role == "event rate" && key_of(headers[candidate.column]).ends_with("years")) {
    return "is in years, so it may be a return period";
  }
  return candidate.rank.says_more ? "says more than that, so it may be something else" : "";
}

}  // namespace

std::set<std::size_t> named_columns(const TableRequest& request, const Headers& headers) {
  std::set<std::size_t> named;
  for (const auto& [target, factors] : request.columns) {
    for (const std::string& factor : factors) {
      for (const std::string& name : headers.has(factor) ? std::vector{factor} : split(factor, "+,")) {
        std::ranges::copy(headers.matches(name), std::inserter(named, named.end()));
      }
    }
  }
  return named;
}

void warn_of_doubtful_columns(const std::set<std::size_t>& named, const std::vector<const RowKind*>& kinds,
                              const Headers& headers, const Layout& layout, const Job& job) {
  for (const auto& [role, target] : roles_in_use(kinds, layout)) {
    const std::vector<Headers::Candidate> found = headers.candidates(role);
    if (found.empty() || named.contains(found[0].column) || !layout.reads_numbers_in(found[0].column)) continue;
    const Headers::Candidate::Rank& best = found[0].rank;
    const std::string doubt = doubt_of(found[0], role, headers);
    std::vector<std::string> rivals;
    for (const Headers::Candidate& other : found) {
      const bool is_near = other.rank.grade <= best.grade || other.rank.grade == Headers::Candidate::qualified_grade;
      if ((!doubt.empty() || (is_near && !other.rank.is_share_of_amount)) && !layout.reads_numbers_in(other.column))
        rivals.push_back(shown(headers[other.column]));
    }
    if (doubt.empty() && rivals.empty()) continue;
    const std::string& header = headers[found[0].column];
    const std::string others = rivals.empty() ? "" : fmt::format("{} could hold it too", fmt::join(rivals, " or "));
    job.warn(job.file, "{} is read from {}, but {}{}{}{}. Confirm it with {}, or name another column so.",
             printable(target), shown(header), doubt.empty() ? "" : "that header ", doubt,
             doubt.empty() || others.empty() ? "" : ", and ", others,
             job.setting("column", fmt::format("{}={}", target, header)));
  }
}

}  // namespace tailtrain::reading
