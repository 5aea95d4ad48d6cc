#include "model/read/unread_risks.hpp"

#include <algorithm>

#include "model/read/dependence.hpp"
#include "model/read/loan_risks.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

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

void warn_of_unread_risks(const std::vector<std::size_t>& ignored, const Grid& grid, const Headers& headers,
                          const Layout& layout, const TableRequest& request, const Job& job) {
  if (layout.is_loan_tape) return UnreadRisks(grid, headers, layout, request, job).warn(ignored);
  std::vector<std::size_t> correlations = ignored;
  std::erase_if(correlations, [&](std::size_t column) { return !headers.has_role(column, "correlation"); });
  UnreadRisks(grid, headers, layout, request, job).warn(correlations);
}

}  // namespace tailtrain::reading
