#include "model/read/part.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tailtrain/dependence.hpp>
#include <utility>

#include "model/read/number.hpp"
#include "model/read/plain_rows.hpp"
#include "model/read/text.hpp"
#include "model/read/totals.hpp"

namespace tailtrain::reading {
namespace {

class PartReader {
 public:
  PartReader(const Grid& grid, const Layout& layout, Rows& rows, std::size_t place)
      : grid_(grid), layout_(layout), rows_(rows), place_(place), named_width_(grid.headers.size()) {
    while (named_width_ > 0 && grid.headers[named_width_ - 1].empty()) --named_width_;
    found_.slots.resize(layout.slots.size());
    found_.filter_hits.resize(layout.filter.size());
    for (const char* label : {"sector", borrower_label}) {
      if (layout.labels.contains(label)) grouping_columns_.push_back(layout.text_columns[layout.labels.at(label)]);
    }
  }

  void read(const Row& row) {
    // A row with too many cells is judged in any case, since the filter may have looked at the wrong one.
    if (!layout_.filter.keeps_all() && !is_too_wide(row) &&
        !layout_.filter.keeps(row, rows_.decimal, found_.filter_hits)) {
      ++found_.left_out;
      return;
    }
    is_bad_ = false;
    caption_ = caption_of(row, layout_.name ? layout_.text_columns[*layout_.name] : 0);
    if (row.cells.size() != grid_.headers.size() && grid_.delimiter != 0) check_width(row);
    if (const RowKind* kind = kind_of(row)) {
      for (const Field& field : kind->fields) rows_.numbers[field.slot][place_] = read_field(row, field);
      for (const std::size_t slot : kind->idle_slots) look_for_stray(row, slot);
    } else if (!layout_.slots.empty()) {
      // A totals row has no distribution, and is known by its first amount.
      rows_.numbers[0][place_] = number_in(row[layout_.slots[0].column], layout_.slots[0]).value;
    }
    for (std::size_t i = 0; i < layout_.text_columns.size(); ++i) {
      const Cell& cell = row[layout_.text_columns[i]];
      std::string& text = rows_.texts[i][place_];
      cell.text.empty() ? text.assign(cell.spelt()) : text.assign(cell.text);
    }
    // Rows with the same borrower or sector are tied together, which these would all be.
    for (const std::size_t column : grouping_columns_) {
      if (row[column].text != uncalculated_formula) continue;
      complain([&] { return fmt::format("{} is '{}'.", printable(grid_.headers[column]), uncalculated_formula); });
    }
    rows_.lines[place_] = row.line;
    if (is_bad_ || caption_ != Caption::none) suspect(row);
    if (!plain_ && !is_bad_ && layout_.filter.keeps_all() && layout_.law_columns.empty()) {
      const std::string_view kind = layout_.distribution_column ? row[*layout_.distribution_column].text : "";
      plain_.emplace(grid_, layout_, rows_.kinds.empty() ? 0 : rows_.kinds[place_], kind, rows_, found_);
    }
    ++place_;
  }

  std::size_t read_plain(std::string_view& text, std::uint32_t line) {
    const std::size_t count = plain_ ? plain_->read(text, line, place_) : 0;
    place_ += count;
    return count;
  }

  Findings finish() { return std::move(found_); }

 private:
  /// Past the first few bad rows they are only counted, so that a wholly bad file is refused as soon as any other.
  template <class Describe>
  void complain(Describe describe) {
    is_bad_ = true;
    if (bad_rows_ > max_rows_shown) return;
    problems_ += (problems_.empty() ? "" : " ") + describe();
  }

  void suspect(const Row& row) {
    if (is_bad_ && caption_ == Caption::none && is_remark(row, named_width_)) caption_ = Caption::remark;
    if (caption_ == Caption::none && bad_rows_++ > max_rows_shown) {
      ++found_.more_bad;
      return;
    }
    if (is_bad_ && problems_.empty()) problems_ = "it is not a whole row.";
    const std::string text = std::ranges::find_if_not(row.cells, &Cell::empty)->spelt();
    found_.suspects.push_back({place_, row.line, caption_, text, std::exchange(problems_, {})});
  }

  [[nodiscard]] bool is_too_wide(const Row& row) const {
    return grid_.delimiter != 0 && row.cells.size() > grid_.headers.size() &&
           !std::ranges::all_of(row.cells.subspan(named_width_), &Cell::empty);
  }

  void check_width(const Row& row) {
    if (row.cells.size() < named_width_ && !layout_.has_kinds()) found_.short_rows.add(row, 0);
    if (!is_too_wide(row)) return;
    complain([&] {
      return fmt::format("it has {} cells, but the {} has {}. A value that holds {} needs quotes.", row.cells.size(),
                         grid_.is_numbered ? "first row" : "header", named_width_, shown({&grid_.delimiter, 1}));
    });
  }

  const RowKind* kind_of(const Row& row) {
    if (!layout_.has_kinds()) return layout_.kinds.data();
    const Cell& cell = row[layout_.distribution_column.value_or(0)];
    const std::string names = layout_.law_columns.empty() ? std::string(cell.text) : layout_.kind_key(row);
    auto known = kinds_.find(names);
    if (known == kinds_.end()) {
      const auto kind = std::ranges::find(layout_.kinds, layout_.kind_key(row), &RowKind::key);
      if (kind == layout_.kinds.end()) {
        complain([&] { return unknown_distribution(cell); });
        return nullptr;
      }
      known = kinds_.emplace(names, kind - layout_.kinds.begin()).first;
    }
    rows_.kinds[place_] = known->second;
    const RowKind& kind = layout_.kinds[known->second];
    if (!kind.obstacle.empty()) complain([&] { return kind.obstacle; });
    return &kind;
  }

  [[nodiscard]] std::string unknown_distribution(const Cell& cell) const {
    const std::string header = printable(grid_.headers[layout_.distribution_column.value_or(0)]);
    if (cell.empty()) return header + " is empty.";
    return fmt::format("{} is {}, which is unknown. {}", header, shown(cell.spelt()),
                       suggest_names(cell.text, layout_.distribution_names));
  }

  [[nodiscard]] Number number_in(const Cell& cell, const Slot& slot) const {
    if (!cell.is_typed()) return parse_number(cell.text, rows_.decimal, slot.shift);
    const double divisor = cell.has_unit ? 1 : exact_tens[static_cast<std::size_t>(slot.shift)];
    return {cell.number / divisor, Spelling::neutral, cell.has_unit, cell.currency};
  }

  double read_field(const Row& row, const Field& field) {
    const Slot& slot = layout_.slots[field.slot];
    const Cell& cell = row[slot.column];
    if (cell.empty()) return read_empty(row, field);
    const Number number = number_in(cell, slot);
    if (field.is_sparse && number.spelling == Spelling::not_a_number && is_placeholder(cell.text)) {
      return read_empty(row, field);
    }
    if (!weigh_spelling(row, field, number.spelling) || !allows(field.rule, number.value)) {
      complain_of_value(cell, field, number);
      return unknown;
    }
    SlotFindings& found = found_.slots[field.slot];
    if (!number.currency.empty()) {
      (cell.is_typed() ? found.shown_currencies : found.written_currencies).add(number.currency, row.line);
    }
    if (number.has_unit) {
      found.with_unit.add(row, slot.column);
    } else if (number.value != 0) {
      found.bare.add(row, slot.column);
      found.largest_bare = std::max(found.largest_bare, number.value);
    }
    // To 15 decimals, so that a recovery of 0.55 gives the very double that an LGD of 0.45 is.
    return slot.complement ? std::round((1 - number.value) * 1e15) / 1e15 : number.value;
  }

  /// Counts what the spelling tells, and returns whether it is a number in the table's style.
  bool weigh_spelling(const Row& row, const Field& field, Spelling spelling) {
    const std::size_t column = layout_.slots[field.slot].column;
    if (spelling == Spelling::ambiguous) {
      const bool has_comma =
          row[column].text.find(',') != std::string_view::npos || row[column].text.find("，") != std::string_view::npos;
      if (!is_share(field.rule)) {
        found_.ambiguous.add(row, column);
        found_.has_ambiguous_comma |= has_comma;
        return true;
      }
      spelling = has_comma ? Spelling::comma : Spelling::point;
    }
    if (spelling != Spelling::point && spelling != Spelling::comma) return spelling >= Spelling::neutral;
    (spelling == Spelling::point ? found_.point : found_.comma).add(row, column);
    return (spelling == Spelling::point) == (rows_.decimal == '.');
  }

  double read_empty(const Row& row, const Field& field) {
    const std::size_t column = layout_.slots[field.slot].column;
    if (field.if_empty == Field::IfEmpty::refuse) {
      complain([&] { return printable(grid_.headers[column]) + " is empty, but needs a number."; });
    }
    if (field.if_empty != Field::IfEmpty::use_default) return unknown;
    if (!field.is_sparse) found_.slots[field.slot].defaulted.add(row, column);
    return field.rule.fallback;
  }

  [[gnu::cold]] void complain_of_value(const Cell& cell, const Field& field, const Number& number) {
    const Slot& slot = layout_.slots[field.slot];
    const bool is_number = number.spelling >= Spelling::neutral;
    const bool breaks_rule = is_number && !allows(field.rule, number.value);
    const bool is_bare = !number.has_unit && slot.shift == 0;
    if (breaks_rule && is_bare && is_share(field.rule) && allows(field.rule, number.value / 100)) {
      ++found_.slots[field.slot].like_percent;
    }
    complain([&] {
      const std::string header = printable(grid_.headers[slot.column]);
      const std::string value = shown(cell.spelt());
      if (number.spelling == Spelling::out_of_range) {
        return fmt::format("{} is {}, which is beyond the range of a double.", header, value);
      }
      if (!is_number && is_date(cell.spelt())) {
        return fmt::format(
            "{} is {}, which looks like a date. If a spreadsheet made it one, format the column as numbers and check "
            "its values.",
            header, value);
      }
      if (!is_number) return fmt::format("{} is {}, which is not a number.", header, value);
      if (!breaks_rule) {
        return fmt::format("{} is {}, but the table's decimal mark is a {}.", header, value,
                           rows_.decimal == '.' ? "point" : "comma");
      }
      // A value that has a unit already is not to be offered one.
      return fmt::format("{} is {}, but {}", header, value.substr(1, value.size() - 2),
                         broken_rule(field.rule, is_bare || !is_share(field.rule) ? number.value : -1));
    });
  }

  void look_for_stray(const Row& row, std::size_t slot) {
    const Cell& cell = row[layout_.slots[slot].column];
    rows_.numbers[slot][place_] = unknown;
    if (cell.is_typed() || (!cell.empty() && !is_placeholder(cell.text))) {
      found_.slots[slot].stray.add(row, layout_.slots[slot].column);
    }
  }

  const Grid& grid_;
  const Layout& layout_;
  Rows& rows_;
  std::size_t place_;
  std::size_t named_width_;
  std::vector<std::size_t> grouping_columns_;
  Findings found_;
  std::optional<PlainRows> plain_;
  std::map<std::string, std::uint16_t, std::less<>> kinds_;
  std::size_t bad_rows_ = 0;

  bool is_bad_ = false;
  Caption caption_ = Caption::none;
  std::string problems_;
};

}  // namespace

void Sighting::remember(const Row& row, std::size_t at) {
  line = row.line;
  column = at;
  text = row[at].spelt();
}

void Sighting::add(const Sighting& later) {
  if (count == 0) {
    *this = later;
  } else {
    count += later.count;
  }
}

void Currencies::add(std::string_view currency, std::uint32_t line) {
  if (seen.size() > 1 || (!seen.empty() && same_but_for_case(seen[0].first, currency))) return;
  const std::string_view code = currency_code(currency);
  if (seen.empty() || code.empty() || code != currency_code(seen[0].first)) seen.emplace_back(currency, line);
}

void Currencies::add(const Currencies& later) {
  for (const auto& [currency, line] : later.seen) add(currency, line);
}

void Findings::add(Findings later) {
  slots.resize(later.slots.size());
  for (std::size_t i = 0; i < slots.size(); ++i) {
    for (const auto sighting :
         {&SlotFindings::defaulted, &SlotFindings::stray, &SlotFindings::with_unit, &SlotFindings::bare}) {
      (slots[i].*sighting).add(later.slots[i].*sighting);
    }
    slots[i].like_percent += later.slots[i].like_percent;
    slots[i].largest_bare = std::max(slots[i].largest_bare, later.slots[i].largest_bare);
    slots[i].written_currencies.add(later.slots[i].written_currencies);
    slots[i].shown_currencies.add(later.slots[i].shown_currencies);
  }
  for (const auto sighting : {&Findings::point, &Findings::comma, &Findings::ambiguous, &Findings::short_rows}) {
    (this->*sighting).add(later.*sighting);
  }
  std::ranges::move(later.suspects, std::back_inserter(suspects));
  more_bad += later.more_bad;
  left_out += later.left_out;
  filter_hits.resize(later.filter_hits.size());
  std::ranges::transform(filter_hits, later.filter_hits, filter_hits.begin(), std::plus{});
  has_ambiguous_comma |= later.has_ambiguous_comma;
}

Findings read_part(const Grid& grid, std::size_t part, const Layout& layout, Rows& rows, std::size_t place) {
  PartReader reader(grid, layout, rows, place);
  const auto read = [&](const Row& row) {
    reader.read(row);
    return true;
  };
  grid.scan(part, read, [&](std::string_view& text, std::uint32_t line) { return reader.read_plain(text, line); });
  return reader.finish();
}

}  // namespace tailtrain::reading
