#include "model/read/totals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr auto total_words = std::to_array<std::string_view>(
    {"total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "totaal",
     "totale", "totalt", "totaux", "somme", "suma", "summa", "average", "weightedaverage"});

/// A total that was rounded for show, or summed before its terms were, is still this near to their sum.
constexpr double total_tolerance = 1e-3;
/// With fewer rows above it, a row equals their sum too often by chance.
constexpr std::size_t fewest_terms = 3;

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

Caption caption_in(std::string_view text) {
  if (text.empty() || is_digit(text[0]) || !may_hold_total_word(text)) return Caption::none;
  const auto is_total = [](std::string_view words) {
    return std::ranges::find(total_words, key_of(words)) != total_words.end();
  };
  if (is_total(text)) return Caption::total;
  const bool edge = is_total(text.substr(0, text.find(' '))) || is_total(text.substr(text.rfind(' ') + 1));
  return edge ? Caption::like_total : Caption::none;
}

/// The amounts of the rows that are kept: all of them, and those since the last subtotal.
struct RunningSums {
  double all = 0;
  double recent = 0;
  std::size_t terms = 0;

  void add(double amount) {
    if (std::isnan(amount)) return;
    all += amount;
    recent += amount;
    ++terms;
  }
  [[nodiscard]] bool match(double amount) const {
    const auto near = [&](double sum) { return std::abs(amount - sum) < total_tolerance * std::abs(sum); };
    return near(all) || near(recent);
  }
};

enum class Verdict { keep, keep_in_doubt, total, bad };

Verdict judge(const Suspect& row, bool is_last, bool has_lost_name, double amount, const RunningSums& sums) {
  const bool is_bad = !row.problems.empty();
  const bool is_sum = sums.match(amount);
  if (row.caption == Caption::total) return is_bad || is_sum || is_last ? Verdict::total : Verdict::keep_in_doubt;
  if (row.caption == Caption::like_total && is_sum) return Verdict::total;
  if (is_last && is_sum && sums.terms >= fewest_terms) {
    return is_bad || has_lost_name ? Verdict::total : Verdict::keep_in_doubt;
  }
  if (is_bad) return Verdict::bad;
  return row.caption == Caption::like_total && is_last ? Verdict::keep_in_doubt : Verdict::keep;
}

void warn_of_rows(const std::vector<Suspect>& rows, std::string_view what, const Job& job) {
  if (rows.empty()) return;
  std::vector<std::string> lines;
  for (const Suspect& row : std::span(rows).subspan(1)) lines.push_back(std::to_string(row.line));
  const std::string text = rows[0].text.empty() ? "" : " (" + shown(rows[0].text) + ")";
  const std::string others = lines.empty() ? "" : fmt::format(" The same holds for line {}.", listed(lines));
  job.warn(place_of(job.file, rows[0].line), fmt::format("this row{} {}{}", text, what, others));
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

Caption caption_of(const Row& row, std::size_t name_column) {
  const auto first = std::ranges::find_if_not(row.cells, &Cell::empty);
  const Caption caption = caption_in(first->text);
  const bool is_name = static_cast<std::size_t>(first - row.cells.begin()) == name_column;
  return caption != Caption::none || is_name ? caption : caption_in(row[name_column].text);
}

bool is_remark(const Row& row, std::size_t width) {
  const Cell& first = *std::ranges::find_if_not(row.cells, &Cell::empty);
  if (first.text.starts_with("# ")) return true;
  const auto empty = static_cast<std::size_t>(std::ranges::count_if(row.cells, &Cell::empty));
  return width > 1 && row.cells.size() - empty == 1 && !first.is_typed() && !is_placeholder(first.text) &&
         parse_number(first.text, '.').spelling == Spelling::not_a_number;
}

void leave_out_totals(Rows& rows, std::vector<Suspect>& suspects, const Layout& layout, const Job& job) {
  const std::size_t end = leave_out_remarks(rows, suspects, job);
  if (end == 0) return;
  if (suspects.empty() || suspects.back().place != end - 1) suspects.push_back({end - 1, rows.lines[end - 1]});
  const auto amount = [&](std::size_t place) { return rows.numbers.empty() ? unknown : rows.numbers[0][place]; };
  const auto has_name = [&](std::size_t place) { return layout.name && !rows.texts[*layout.name][place].empty(); };

  RunningSums sums;
  std::vector<Suspect> doubted;
  std::vector<Suspect> totals;
  std::vector<Suspect> bad;
  std::size_t place = 0;
  for (Suspect& row : suspects) {
    for (; place < row.place; ++place) {
      if (rows.lines[place] != 0) sums.add(amount(place));
    }
    const Verdict verdict = judge(row, place + 1 == end, has_name(0) && !has_name(place), amount(place), sums);
    if (verdict == Verdict::keep) continue;
    (verdict == Verdict::total ? totals : verdict == Verdict::bad ? bad : doubted).push_back(std::move(row));
    if (verdict != Verdict::total) continue;
    rows.lines[place] = 0;
    sums.recent = 0;
  }
  warn_of_rows(totals, "is left out, because it is a totals row.", job);
  warn_of_rows(doubted, "is read like the others, but may be a totals row. If it is one, delete it.", job);
  suspects = std::move(bad);
}

}  // namespace tailtrain::reading
