#include "model/read/beta_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tailtrain/error.hpp>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

class BetaRows {
 public:
  /// `prefix` opens the targets of its parameters.
  BetaRows(Spec& beta, std::string prefix, const Components& table, const Layout& layout, const Headers& headers,
           const Job& job)
      : beta_(beta), prefix_(std::move(prefix)), table_(table), layout_(layout), headers_(headers), job_(job) {}

  void check() {
    for (std::size_t row = 0; row < table_.rows; ++row) check_row(row);
    report();
  }

 private:
  void check_row(std::size_t row) {
    const double lower = at(lowers_, row, 0), upper = at(uppers_, row, 1), sd = at(sds_, row, unknown);
    double mean = at(means_, row, unknown);
    if (mean > upper && mean - upper <= heuristics::rounded_mean_excess * upper) mean = own(means_, row) = upper;
    if (mean < lower || mean > upper) return complain_of_mean(row, mean, lower, upper);
    if (mean == lower || mean == upper) {
      if (sd > 0 && constants_++ == 0) first_constant_ = row;
      return;
    }
    const double widest = std::sqrt(mean - lower) * std::sqrt(upper - mean);
    if (!job_.rows.cap_sd) {
      if (sd >= widest) complain_of_sd(row, sd, widest, mean, lower, upper);
      return;
    }
    // The smaller shape is (widest^2 / sd^2 - 1) times the mean's share of the way from its nearer end.
    const double share = std::min(mean - lower, upper - mean) / (upper - lower);
    const double most = widest / std::sqrt(1 + heuristics::least_capped_beta_shape / share);
    if (sd > most) cap_sd(row, own(sds_, row), std::min(most, heuristics::capped_sd_share * widest));
  }

  /// The row's value, to be changed for that row alone.
  double& own(std::vector<double>& column, std::size_t row) const {
    column.resize(table_.rows, double{column[0]});
    return column[row];
  }
  [[nodiscard]] const std::vector<double>& column(const std::string& name) const {
    static const std::vector<double> absent;
    const auto found = beta_.parameters.find(name);
    return found == beta_.parameters.end() ? absent : found->second.numbers;
  }
  static double at(const std::vector<double>& column, std::size_t row, double fallback) {
    const double value = column.empty() ? unknown : column[column.size() == 1 ? 0 : row];
    return std::isnan(value) ? fallback : value;
  }
  [[nodiscard]] std::string source(const std::string& name) const {
    const std::string columns = layout_.source_of(prefix_ + name, headers_);
    return columns.empty() ? prefix_ + name : columns;
  }
  [[nodiscard]] std::string place(std::size_t row) const { return place_of(job_.file, table_.lines[row]); }

  void complain_of_mean(std::size_t row, double mean, double lower, double upper) {
    if (outside_++ + wide_ >= max_rows_shown) return;
    message_ += fmt::format("{}: {} is {}, but a mean cannot be {} value, and {} is {}.\n", place(row), source("mean"),
                            mean, mean > upper ? "above the largest" : "below the least",
                            source(mean > upper ? "upper" : "lower"), mean > upper ? upper : lower);
  }

  void complain_of_sd(std::size_t row, double sd, double widest, double mean, double lower, double upper) {
    if (wide_++ + outside_ >= max_rows_shown) return;
    message_ += fmt::format("{}: {} is {}, but a beta on [{}, {}] with the mean {} has an sd below {:.7g}.\n",
                            place(row), source("sd"), sd, lower, upper, mean, widest);
  }

  void cap_sd(std::size_t row, double& sd, double cap) {
    if (capped_++ == 0) {
      first_cap_ = fmt::format("{}: {} is lowered from {} to {:.7g}", place(row), source("sd"), sd, cap);
    }
    sd = cap;
  }

  void report() {
    if (capped_ > 0) {
      job_.model.warnings.push_back(fmt::format("{}, about the most that a beta with its mean can have ({} in all).",
                                                first_cap_, counted(capped_, "row")));
    }
    if (constants_ > 0) {
      job_.note(fmt::format("a mean at an end of its range is a fixed loss, whatever its sd: line {} ({} in all).",
                            table_.lines[first_constant_], counted(constants_, "row")));
    }
    if (message_.empty()) return;
    if (outside_ + wide_ > max_rows_shown) {
      message_ += fmt::format("{}: and {}.\n", job_.file, counted(outside_ + wide_ - max_rows_shown, "more bad row"));
    }
    if (outside_ > 0) {
      const std::string target = layout_.is_event_table ? "max-loss" : prefix_ + "upper";
      message_ +=
          fmt::format("Correct each mean or its range, or take the largest values from another column with {}.\n",
                      job_.setting("column", target + "=HEADER"));
    }
    if (wide_ > 0) {
      message_ += fmt::format("Correct the sd of {}, or say {} to lower each to what a beta can have.\n",
                              counted(wide_, "row"), job_.in_toml ? "cap_sd = true" : "--cap-sd");
    }
    message_.pop_back();
    throw Error(Fault::bad_input, message_);
  }

  Spec& beta_;
  std::string prefix_;
  const Components& table_;
  const Layout& layout_;
  const Headers& headers_;
  const Job& job_;
  std::vector<double>& means_ = beta_.parameters.at("mean").numbers;
  std::vector<double>& sds_ = beta_.parameters.at("sd").numbers;
  const std::vector<double>& lowers_ = column("lower");
  const std::vector<double>& uppers_ = column("upper");
  std::string message_, first_cap_;
  std::size_t outside_ = 0, wide_ = 0, capped_ = 0, constants_ = 0, first_constant_ = 0;
};

}  // namespace

void check_beta_rows(Components& table, const RowKind& kind, const Layout& layout, const Headers& headers,
                     const Job& job) {
  for (const auto& [target, path] : kind.parameters) {
    Spec& law = path.owner_in(table.distribution);
    if (law.name != "beta" || std::string_view(path.declared->name) != "sd") continue;
    if (!law.parameters.contains("mean") || !law.parameters.contains("sd")) continue;
    // Where no column bears on it, the fault is not a row's.
    const std::string prefix = target.substr(0, target.rfind('.') + 1);
    const auto is_within = [&](const Field& field) { return layout.slots[field.slot].target.starts_with(prefix); };
    if (std::ranges::any_of(kind.fields, is_within)) BetaRows(law, prefix, table, layout, headers, job).check();
  }
}

}  // namespace tailtrain::reading
