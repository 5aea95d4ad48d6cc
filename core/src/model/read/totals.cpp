#include "model/read/totals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr auto total_words = std::to_array<std::string_view>(
    {"total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "totaal",
     "totale", "totalt", "totaux", "somme", "suma", "summa"});

constexpr auto legal_forms =
    std::to_array<std::string_view>({"sa", "sas", "sarl", "se", "spa", "srl", "ag", "gmbh", "bv", "nv", "ab", "oy",
                                     "ltd", "plc", "inc", "corp", "llc", "co"});

/// Three letters that all of the words hold one of, so that most cells cost one glance at each byte.
bool may_hold_total_word(std::string_view text) {
  std::uint32_t window = 0;
  for (const char c : text) {
    window = (window << 8U | (static_cast<unsigned char>(c) | 0x20U)) & 0xFFFFFFU;
    for (const std::string_view part : {"tot", "sum", "som", "sam", "ave"}) {
      if (window == static_cast<std::uint32_t>(part[0] << 16 | part[1] << 8 | part[2])) return true;
    }
  }
  return false;
}

bool is_near_sum(double amount, double sum) {
  return std::abs(amount - sum) < heuristics::totals_row_tolerance * std::abs(sum);
}

/// The amounts of the rows that are kept: all so far, and those since the last subtotal.
struct RunningSums {
  double all = 0;
  double recent = 0;
  std::size_t terms = 0;
  std::size_t recent_terms = 0;

  void add(double amount) {
    if (std::isnan(amount)) return;
    all += amount;
    recent += amount;
    ++terms;
    ++recent_terms;
  }
  void add_run(double sum, std::size_t count) {
    all += sum;
    recent += sum;
    terms += count;
    recent_terms += count;
  }
  [[nodiscard]] bool match(double amount, std::size_t fewest) const {
    return (is_near_sum(amount, all) && terms >= fewest) || (is_near_sum(amount, recent) && recent_terms >= fewest);
  }
};

/// Of `amounts_in_a_run` rows.
struct AmountRun {
  double sum = 0, least = 0, most = 0;
  std::size_t terms = 0;

  /// Whether no amount in it can be near a sum that it goes on with.
  [[nodiscard]] bool is_far_below(double before) const {
    return least >= 0 && most < before * (1 - 2 * heuristics::totals_row_tolerance);
  }
};

enum class RowRole { keep, keep_in_doubt, total, bad };

/// Judges the rows in their order, each by its caption, its place and its amount.
class TotalsFinder {
 public:
  TotalsFinder(const Rows& rows, const std::vector<Suspect>& suspects, const Layout& layout, std::size_t end,
               const Job& job)
      : rows_(rows), suspects_(suspects), layout_(layout), end_(end), runs_((end + run_size - 1) / run_size) {
    job.in_parallel((runs_.size() + runs_in_a_task - 1) / runs_in_a_task, [&](std::size_t task) {
      for (std::size_t run = task * runs_in_a_task; run < std::min((task + 1) * runs_in_a_task, runs_.size()); ++run)
        runs_[run] = run_from(run * run_size);
    });
    for (const AmountRun& run : runs_) whole_.add_run(run.sum, run.terms);
    for (const Suspect& row : suspects) {
      if (row.caption == Caption::total && !std::isnan(amount(row.place))) whole_.all -= amount(row.place);
    }
  }

  RowRole judge(std::size_t place, Caption caption, bool is_bad) {
    const RowRole role =
        caption >= Caption::like_a_name ? judge_captioned(place, caption, is_bad) : judge_plain(place, is_bad);
    if (role == RowRole::total) {
      has_totals_ = true;
      above_.recent = 0;
      above_.recent_terms = 0;
    } else {
      above_.add(amount(place));
    }
    return role;
  }

  /// Keeps the rows from `place` on that are no sum of those above. Returns the first that may be one, or `limit`.
  std::size_t keep_plain(std::size_t place, std::size_t limit) {
    RunningSums above = above_;
    while (place < limit && above.terms > 0) {
      const AmountRun& run = runs_[place / run_size];
      if (place % run_size == 0 && place + run_size <= limit && run.is_far_below(std::min(above.all, above.recent))) {
        above.add_run(run.sum, run.terms);
        place += run_size;
      } else if (above.match(amount(place), heuristics::fewest_totalled_rows)) {
        break;
      } else {
        above.add(amount(place++));
      }
    }
    above_ = above;
    return place;
  }

 private:
  static constexpr std::size_t run_size = heuristics::amounts_in_a_run, runs_in_a_task = heuristics::runs_in_a_task;

  [[nodiscard]] AmountRun run_from(std::size_t first) const {
    AmountRun run;
    for (std::size_t place = first; place < std::min(first + run_size, end_); ++place) {
      const double one = amount(place);
      if (!std::isnan(one)) run = {run.sum + one, std::min(run.least, one), std::max(run.most, one), run.terms + 1};
    }
    return run;
  }
  [[nodiscard]] double amount(std::size_t place) const {
    return rows_.numbers.empty() || rows_.lines[place] == 0 ? unknown : rows_.numbers[0][place];
  }
  [[nodiscard]] bool has_name(std::size_t place) const {
    return layout_.name && !rows_.texts[*layout_.name][place].empty();
  }

  /// Round amounts often equal a sum by chance. A total also stands at an end of the table or among other totals, and
  /// that of one row repeats all its numbers.
  [[nodiscard]] bool stands_as_a_total(std::size_t place) const {
    if (place > 0 && above_.recent_terms == 1 && is_near_sum(amount(place), above_.recent)) {
      std::size_t above = place - 1;
      while (above > 0 && rows_.lines[above] == 0) --above;
      const auto differs = [&](const auto& column) {
        return std::abs(column[place] - column[above]) > heuristics::totals_row_tolerance * std::abs(column[above]);
      };
      if (std::ranges::any_of(rows_.numbers, differs)) return false;
    }
    if (above_.terms == 0 || place + 1 == end_ || has_totals_) return true;
    const auto is_captioned = [](const Suspect& row) { return row.caption >= Caption::like_a_name; };
    const auto next =
        std::find_if(std::ranges::upper_bound(suspects_, place, {}, &Suspect::place), suspects_.end(), is_captioned);
    if (next == suspects_.end()) return false;
    RunningSums without = above_;
    without.recent = 0;
    for (std::size_t between = place + 1; between < next->place; ++between) without.add(amount(between));
    return without.match(amount(next->place), 1);
  }

  [[nodiscard]] RowRole judge_captioned(std::size_t place, Caption caption, bool is_bad) const {
    const bool is_last = place + 1 == end_;
    const double others = whole_.all - (caption == Caption::total ? 0 : amount(place));
    if (above_.match(amount(place), 1) || is_near_sum(amount(place), others)) {
      const bool may_be_a_name = caption == Caption::like_a_name && !is_bad;
      return !may_be_a_name || stands_as_a_total(place) ? RowRole::total : RowRole::keep_in_doubt;
    }
    if (caption == Caption::total) return is_bad || is_last ? RowRole::total : RowRole::keep_in_doubt;
    return is_bad ? RowRole::bad : is_last ? RowRole::keep_in_doubt : RowRole::keep;
  }

  [[nodiscard]] RowRole judge_plain(std::size_t place, bool is_bad) const {
    const bool is_first = above_.terms == 0;
    const bool is_last = place + 1 == end_;
    const bool is_sum = is_first ? whole_.terms > heuristics::fewest_totalled_rows &&
                                       is_near_sum(amount(place), whole_.all - amount(place))
                                 : above_.match(amount(place), heuristics::fewest_totalled_rows);
    if (!is_sum) return is_bad ? RowRole::bad : RowRole::keep;
    if ((!has_name(place) && has_name(is_first ? end_ - 1 : 0)) || (is_bad && is_last)) return RowRole::total;
    return is_bad                                          ? RowRole::bad
           : is_last || (is_first && layout_.is_loan_tape) ? RowRole::keep_in_doubt
                                                           : RowRole::keep;
  }

  const Rows& rows_;
  const std::vector<Suspect>& suspects_;
  const Layout& layout_;
  std::size_t end_;
  std::vector<AmountRun> runs_;
  bool has_totals_ = false;
  RunningSums above_;
  /// Without the rows that are captioned as totals.
  RunningSums whole_;
};

/// A pivot table captions each subtotal with its group's name alone. They show where all rows fall into groups that
/// each begin, or each end, with the sum of the rest. Returns those rows, or none.
std::vector<Suspect> unmarked_subtotals(const Rows& rows, std::size_t end, bool are_above) {
  std::vector<Suspect> subtotals;
  double subtotal = 0, sum = 0;
  std::size_t terms = 0, real_sums = 0;
  bool is_open = false;
  for (std::size_t step = 0; step < end; ++step) {
    const std::size_t place = are_above ? step : end - 1 - step;
    if (rows.lines[place] == 0) continue;
    const double amount = rows.numbers[0][place];
    if (!std::exchange(is_open, true)) {
      subtotals.push_back({place, rows.lines[place]});
      subtotal = amount;
      sum = 0;
      terms = 0;
      continue;
    }
    sum += amount;
    ++terms;
    is_open = !is_near_sum(subtotal, sum);
    if (is_open && !(sum < subtotal)) return {};
    if (!is_open && terms > 1) ++real_sums;
  }
  if (is_open || real_sums < 2) return {};
  std::ranges::sort(subtotals, {}, &Suspect::place);
  return subtotals;
}

void warn_of_rows(const std::vector<Suspect>& rows, std::string_view what, const Job& job) {
  if (rows.empty()) return;
  std::vector<std::string> lines;
  for (const Suspect& row : std::span(rows).subspan(1)) lines.push_back(std::to_string(row.line));
  const std::string text = rows[0].text.empty() ? "" : " (" + shown(rows[0].text) + ")";
  const std::string others = lines.empty() ? "" : fmt::format(" The same holds for line {}.", listed(lines));
  job.warn(place_of(job.file, rows[0].line), "this row{} {}{}", text, what, others);
}

/// Comments anywhere, and notes below the table. Returns the place after the last row that is left.
std::size_t leave_out_remarks(Rows& rows, std::vector<Suspect>& suspects, const Job& job) {
  std::size_t end = rows.lines.size();
  const auto skip_gaps = [&] {
    while (end > 0 && rows.lines[end - 1] == 0) --end;
  };
  std::vector<Suspect> remarks;
  for (auto row = suspects.rbegin(); row != suspects.rend(); ++row) {
    skip_gaps();
    if (row->caption != Caption::remark || (row->place + 1 != end && !row->text.starts_with('#'))) continue;
    rows.lines[row->place] = 0;
    remarks.push_back(*row);
  }
  skip_gaps();
  std::erase_if(suspects, [&](const Suspect& row) { return rows.lines[row.place] == 0; });
  std::ranges::reverse(remarks);
  warn_of_rows(remarks, "is left out, because it holds a remark and no values.", job);
  return end;
}

}  // namespace

Caption caption_in(std::string_view text) {
  if (text.empty() || is_digit(text[0]) || !may_hold_total_word(text)) return Caption::none;
  const auto is_total = [](std::string_view words) {
    return std::ranges::find(total_words, key_of(words)) != total_words.end();
  };
  if (is_total(text)) return Caption::total;
  // "Average" is also a rating.
  if (key_of(text).ends_with("average")) return Caption::like_total;
  const std::string first = key_of(text.substr(0, text.find(' '))), last = key_of(text.substr(text.rfind(' ') + 1));
  if (is_total(last) || first == "subtotal") return Caption::like_total;
  return is_total(first) && std::ranges::count(legal_forms, last) == 0 ? Caption::like_a_name : Caption::none;
}

Caption caption_of(const Row& row, std::size_t name_column) {
  const auto first = std::ranges::find_if_not(row.cells, &Cell::empty);
  const Caption caption = caption_in(first->text);
  const bool is_name = static_cast<std::size_t>(first - row.cells.begin()) == name_column;
  return caption != Caption::none || is_name ? caption : caption_in(row[name_column].text);
}

bool is_remark(const Row& row, std::size_t width) {
  const Cell& first = *std::ranges::find_if_not(row.cells, &Cell::empty);
  // Where spaces part the cells, the sign is a cell of its own.
  if (first.text.starts_with("# ") || first.text == "#") return true;
  const auto empty = static_cast<std::size_t>(std::ranges::count_if(row.cells, &Cell::empty));
  return width > 1 && row.cells.size() - empty == 1 && !first.is_typed() && !is_placeholder(first.text) &&
         parse_number(first.text, '.').spelling == Spelling::not_a_number;
}

void leave_out_totals(Rows& rows, std::vector<Suspect>& suspects, const Layout& layout, const Job& job) {
  const std::size_t end = leave_out_remarks(rows, suspects, job);
  TotalsFinder judge(rows, suspects, layout, end, job);
  std::vector<Suspect> doubted;
  std::vector<Suspect> totals;
  std::vector<Suspect> bad;
  auto next = suspects.begin();
  for (std::size_t place = 0; place < end; ++place) {
    place = judge.keep_plain(place, std::min(next != suspects.end() ? next->place : end, end - 1));
    if (rows.lines[place] == 0) continue;
    Suspect* const suspect = next != suspects.end() && next->place == place ? &*next++ : nullptr;
    const RowRole role = suspect != nullptr ? judge.judge(place, suspect->caption, !suspect->problems.empty())
                                            : judge.judge(place, Caption::none, false);
    if (role == RowRole::keep) continue;
    std::vector<Suspect>& list = role == RowRole::total ? totals : role == RowRole::bad ? bad : doubted;
    list.push_back(suspect != nullptr ? std::move(*suspect) : Suspect{place, rows.lines[place]});
    if (role == RowRole::total) rows.lines[place] = 0;
  }
  if (layout.is_loan_tape && !rows.numbers.empty() && layout.slots[0].target == "weight") {
    for (const bool are_above : {true, false}) {
      std::vector<Suspect> subtotals = unmarked_subtotals(rows, end, are_above);
      if (subtotals.size() > doubted.size()) doubted = std::move(subtotals);
    }
  }
  warn_of_rows(totals, "is left out, because it is a totals row.", job);
  warn_of_rows(doubted, "is read like the others, but may be a totals row. If it is one, delete it.", job);
  suspects = std::move(bad);
}

}  // namespace tailtrain::reading
