#include "model/read/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <span>
#include <vector>

#include "model/heuristics.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// Each code with its signs. A bare $ is taken for the US dollar only to compare it with others.
constexpr std::string_view currency_list =
    "USD $ US$ dollars dollar, EUR € euros euro, GBP £ pounds, JPY ¥ ￥ 円 yen, CNY RMB 元, INR ₹, KRW ₩, "
    "RUB ₽, TRY ₺, ILS ₪, BRL R$, AUD A$, CAD C$ CA$, HKD HK$, NZD NZ$, SGD S$, PLN zł, CZK Kč, HUF Ft, "
    "kr. kr, CHF, SEK, NOK, DKK, ISK, MXN, ZAR, RON, BGN, UAH, AED, SAR, QAR, KWD, EGP, NGN, KES, THB, TWD, "
    "IDR, MYR, PHP, VND, PKR, CLP, COP, ARS";

struct Term {
  Unit unit = {};
  /// It only leads to a unit, as "in" does.
  bool is_link = false;
  /// So short a word is a unit only in brackets or beside a currency.
  bool is_terse = false;
};

struct TermList {
  Term term;
  std::string_view phrases;
};
constexpr auto term_lists = std::to_array<TermList>({
    {{{.shift = 2}},
     "%, ％, ٪, pct, percent, percents, per cent, percentage, percentage points, prozent, vh, pour cent, pourcent, "
     "pourcentage, por ciento, porcentaje, por cento, porcentagem, percentagem, per cento, percento, percentuale, "
     "procent, procenten, procentach, procentech, prosent, prosenttia, százalék, yüzde, процент, проценты, процентов, "
     "процентах, 百分比, 百分率, パーセント, 퍼센트"},
    {{{.shift = 3}}, "‰, per mille, per mil, permille, promille, pour mille, por mil, per thousand"},
    {{{.shift = 4}},
     "‱, bp, bps, bips, basis point, basis points, basis pts, basispoints, basispunkte, basispunkten, basispunten, "
     "point de base, points de base, pb, pdb, puntos básicos, puntos basicos, puntos base, pontos base, punti base, "
     "基点"},
    {{{.magnitude = 3}}, "000, 000s, 1000s, x1000, thousand, thousands, tsd, tausend, milliers, migliaia, 千"},
    {{{.magnitude = 6}}, "mn, mln, mio, million, millions, millionen, millones, milioni, 百万"},
    {{{.magnitude = 9}}, "bn, mrd, billion, billions, milliarden, milliards"},
    {{{.magnitude = 3}, false, true}, "k, t, 1000, 1 000, miles"},
    {{{.magnitude = 6}, false, true}, "m, mm"},
    {{},
     "decimal, decimals, fraction, annual, yearly, per year, per annum, pa, 1 yr, 1 a, kw, mw, gw, kwh, mwh, gwh, db, "
     "dbm"},
    {{{}, false, true}, "0 1, s, h, hours, days, years, g, kg, cm, km, units, number, numeric, integer"},
    {{{}, true}, "in, as, as a, of, en, de, em, i, w, v, в, x"},
});
constexpr std::size_t most_words_in_a_term = 3;

const std::map<std::string, Term, std::less<>>& unit_terms() {
  static const auto terms = [] {
    std::map<std::string, Term, std::less<>> all;
    for (const TermList& list : term_lists) {
      for (std::string& phrase : split(list.phrases, ",")) all.emplace(std::move(phrase), list.term);
    }
    for (const std::string& currency : split(currency_list, ",")) {
      const std::vector<std::string> signs = split(currency, " ");
      const Unit unit{.currency = currency_list.substr(currency_list.find(signs[0]), signs[0].size())};
      for (const std::string& sign : signs) all.emplace(lower_case(sign), Term{unit});
    }
    return all;
  }();
  return terms;
}

struct Word {
  /// In lower case, without dots.
  std::string text;
  std::size_t start = 0;
  bool is_in_brackets = false;
};

std::size_t size_of_first(std::string_view text, std::initializer_list<std::string_view> marks) {
  const auto mark = std::ranges::find_if(marks, [&](std::string_view one) { return text.starts_with(one); });
  return mark == marks.end() ? 0 : mark->size();
}

bool is_whole_number(std::string_view word) { return std::ranges::all_of(word, is_digit); }

/// A sign is a word of its own, but for the % of a number and the $ of "US$".
std::vector<Word> words_of(std::string_view text) {
  std::vector<Word> words;
  bool is_open = false, is_in_brackets = false;
  for (std::size_t at = 0, size = 0; at < text.size(); at += size) {
    const std::string_view rest = text.substr(at);
    if (is_open && (is_letter(rest[0]) || is_digit(rest[0]))) {
      words.back().text += to_lower(rest[0]);
      size = 1;
      continue;
    }
    const std::size_t bracket = size_of_first(rest, {"(", "[", "（"});
    const std::size_t gap =
        bracket + space_size(rest) + size_of_first(rest, {")", "]", "）", "_", "-", ",", "/", ":", "*", "'", "’", "`"});
    const std::size_t sign = size_of_first(rest, {"%", "％", "‰", "‱", "$", "€", "£", "¥", "￥", "₹", "₩", "円", "元"});
    size = std::max<std::size_t>(gap + sign, 1);
    is_in_brackets |= bracket > 0;
    if (gap > 0) is_open = false;
    if (gap > 0 || rest[0] == '.') continue;
    if (is_open && sign > 0) {
      const std::string& before = words.back().text;
      is_open = rest[0] == '$' ? !currency_code(before + '$').empty() : rest[0] == '%' && is_whole_number(before);
    }
    if (!is_open) words.push_back({{}, at, is_in_brackets});
    words.back().text += lower_case(rest.substr(0, size));
    is_open = sign == 0;
  }
  return words;
}

/// "EURm", "kEUR".
std::optional<Term> scaled_currency(std::string_view word) {
  constexpr std::size_t code_size = 3;
  if (word.size() <= code_size) return {};
  for (const bool code_leads : {true, false}) {
    const std::string_view code = currency_code(word.substr(code_leads ? 0 : word.size() - code_size, code_size));
    const auto scale = unit_terms().find(word.substr(code_leads ? code_size : 0, word.size() - code_size));
    if (code.empty() || scale == unit_terms().end() || scale->second.unit.magnitude == 0) continue;
    return Term{{0, code, scale->second.unit.magnitude}};
  }
  return {};
}

/// Takes the longest term off the front of `words`, or nothing.
std::optional<Term> take_term(std::span<const Word>& words) {
  std::optional<Term> term = scaled_currency(words[0].text);
  std::size_t taken = term ? 1 : 0;
  std::string phrase;
  for (std::size_t count = 1; count <= std::min(words.size(), most_words_in_a_term); ++count) {
    phrase += (count > 1 ? " " : "") + words[count - 1].text;
    const auto found = unit_terms().find(phrase);
    if (found == unit_terms().end()) continue;
    term = found->second;
    taken = count;
  }
  words = words.subspan(taken);
  return term;
}

std::optional<Unit> unit_of_words(std::span<const Word> words) {
  if (words.empty() || words.size() > heuristics::most_words_in_a_unit) return {};
  const bool is_in_brackets = words[0].is_in_brackets;
  Unit unit;
  bool is_terse = false;
  while (!words.empty()) {
    const std::optional<Term> term = take_term(words);
    if (!term || (term->is_link && words.empty())) return {};
    unit.fill_from(term->unit);
    is_terse |= term->is_terse;
  }
  if (is_terse && !is_in_brackets && unit.currency.empty()) return {};
  return unit;
}

}  // namespace

void Unit::fill_from(const Unit& other) {
  if (shift == 0) shift = other.shift;
  if (currency.empty()) currency = other.currency;
  if (magnitude == 0) magnitude = other.magnitude;
}

std::string Unit::in_words() const {
  if (shift != 0) return shift == 2 ? "percent" : shift == 3 ? "per mille" : "basis points";
  const std::string_view scale = magnitude == 0   ? ""
                                 : magnitude == 3 ? "thousands"
                                 : magnitude == 6 ? "millions"
                                                  : "billions";
  return fmt::format("{}{}{}", scale, scale.empty() || currency.empty() ? "" : " of ", currency);
}

std::optional<Unit> unit_of(std::string_view text) {
  return text.size() > heuristics::longest_header ? std::nullopt : unit_of_words(words_of(text));
}

int shift_within(std::string_view text) {
  const std::vector<Word> words = words_of(text.substr(0, heuristics::longest_header));
  for (std::size_t first = 0; first < words.size(); ++first) {
    if (first > 0 && is_whole_number(words[first - 1].text)) continue;
    std::span rest = std::span(words).subspan(first);
    if (const int shift = take_term(rest).value_or(Term{}).unit.shift) return shift;
  }
  return 0;
}

HeaderParts parts_of_header(std::string_view header) {
  const std::string_view start = header.substr(0, heuristics::longest_header);
  const std::vector<Word> words = words_of(start);
  HeaderParts parts{header, header, {}};
  for (std::size_t first = 0; first < words.size(); ++first) {
    std::span rest = std::span(words).subspan(first);
    const Word& word = rest[0];
    // A first word such as BP or Euro is a name, and only a sign can be its unit.
    if (first == 0 && is_letter(word.text[0])) continue;
    const std::optional<Unit> last = first > 0 && start.size() == header.size() ? unit_of_words(rest) : std::nullopt;
    const Unit within = take_term(rest).value_or(Term{}).unit;
    const bool ends_head =
        last || word.is_in_brackets || word.text == "in" || within.shift != 0 || !within.currency.empty();
    if (first > 0 && ends_head) parts.head = parts.head.substr(0, word.start);
    parts.unit.fill_from(last.value_or(Unit{within.shift, within.currency}));
    if (!last) continue;
    parts.name = header.substr(0, word.start);
    break;
  }
  return parts;
}

const std::vector<std::string>& currency_spellings() {
  static const std::vector<std::string> spellings = split(currency_list, ", ");
  return spellings;
}

std::string_view currency_code(std::string_view word) {
  const auto found = unit_terms().find(lower_case(word));
  return found == unit_terms().end() ? std::string_view() : found->second.unit.currency;
}

}  // namespace tailtrain::reading
