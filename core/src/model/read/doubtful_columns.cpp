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
    const bool is_unsure = best.says_more || best.is_share_of_amount;
    std::vector<std::string> rivals;
    for (const Headers::Candidate& other : found) {
      const bool is_peer = other.rank.grade <= best.grade && !other.rank.is_share_of_amount;
      if ((is_unsure || is_peer) && !layout.reads_numbers_in(other.column))
        rivals.push_back(shown(headers[other.column]));
    }
    if (!is_unsure && rivals.empty()) continue;
    const std::string& header = headers[found[0].column];
    const std::string doubt = best.is_share_of_amount
                                  ? "is in " + headers.unit(found[0].column).in_words() + ", so it may be no amount"
                              : best.says_more ? "says more than that, so it may be something else"
                                               : "";
    const std::string others = rivals.empty() ? "" : fmt::format("{} could hold it too", fmt::join(rivals, " or "));
    job.warn(job.file, "{} is read from {}, but {}{}{}{}. Confirm it with {}, or name another column so.",
             printable(target), shown(header), doubt.empty() ? "" : "that header ", doubt,
             doubt.empty() || others.empty() ? "" : ", and ", others, job.setting("column", target + "=" + header));
  }
}

}  // namespace tailtrain::reading
