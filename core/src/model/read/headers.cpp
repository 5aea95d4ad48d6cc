#include "model/read/headers.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <utility>

#include "model/read/text.hpp"
#include "model/read/unit_rows.hpp"
#include "plugin/names.hpp"

namespace tailtrain::reading {
namespace {

struct SynonymList {
  /// Headers after a semicolon only stand in for those before it, as a balance does for an EAD.
  std::string_view role, headers;
  /// It is money, so that a column in percent is hardly it.
  bool is_amount = false;
};
constexpr auto synonym_lists = std::to_array<SynonymList>({
    {"pd",
     "pd, probability of default, default probability, prob of default, prob default, default prob, pd 1y, 1y pd, "
     "pd 12m, 12m pd, one year pd, annual pd, pd one year, pd 1 year, 1 year pd, pd 1yr, 1yr pd, pd 12 month, "
     "pd 12 months, 12 month pd; default rate"},
    {"ead",
     "ead, exposure at default, ead amount; exposure, exposure amount, outstanding balance, outstanding amount, "
     "outstanding, current balance, loan balance, balance, notional, principal, loan amount, amount, "
     "drawn amount, drawn balance, drawn, exposure value, total exposure, outstanding principal, principal "
     "outstanding, "
     "principal balance, remaining balance, unpaid principal balance, current upb, upb",
     true},
    {"drawn", "drawn amount, drawn balance, drawn, outstanding balance, outstanding amount, outstanding, balance",
     true},
    {"undrawn",
     "undrawn, undrawn amount, undrawn commitment, undrawn balance, undrawn limit, unused commitment, unfunded "
     "commitment",
     true},
    {"ccf", "ccf, credit conversion factor, conversion factor"},
    {"default flag",
     "default flag, default, defaulted, in default, is default, is defaulted, default indicator, default ind, default "
     "status, defaulted flag, npl, npl flag, non performing"},
    {"lgd", "lgd, loss given default, lgd rate; loss severity, severity"},
    {"recovery", "recovery rate, recovery"},
    {"name",
     "name; loan name; obligor name; borrower name; loan; loan id; loan number; loan no; facility id; id; obligor; "
     "obligor id; borrower; borrower id; counterparty; customer"},
    {"sector", "sector; industry"},
    {"correlation", "correlation, asset correlation"},
    {"loan correlation", "rho, asset rho, rsq, r squared, asset corr"},
    {"borrower id",
     "borrower id, obligor id, counterparty id, borrower number, borrower no, obligor number, obligor no, counterparty "
     "number, counterparty no"},
    {"customer id", "customer id, client id, customer number, customer no, client number, client no, debtor id"},
    {"borrower", "borrower, obligor, counterparty, borrower name, obligor name, counterparty name"},
    {"customer", "customer, client, debtor, customer name, client name, debtor name"},
    {"event id", "event id, event number, event no; event; id"},
    {"event rate",
     "event rate, rate, annual rate, occurrence rate, event frequency, annual frequency, frequency, freq, lambda"},
    {"event loss", "mean loss, perspvalue, loss, event loss, loss amount, loss mean; mean", true},
    {"event sd", "sd loss, loss sd, sd, std dev, st dev, standard deviation, total std dev, std dev loss, std", true},
    {"event sd independent", "stddevi, sdevi, sdi, std dev independent, independent std dev, independent sd"},
    {"event sd correlated", "stddevc, sdevc, sdc, std dev correlated, correlated std dev, correlated sd"},
    {"event max loss", "max loss, maximum loss, expvalue; exposure value, exposure, exposed value, maximum, max, tiv",
     true},
});

struct Synonym {
  std::string text, key;
  std::size_t grade = 0;
};

struct Synonyms {
  std::vector<Synonym> headers;
  bool is_amount = false;

  explicit Synonyms(const SynonymList& list) : is_amount(list.is_amount) {
    for (std::size_t grade = 0; const std::string& of_a_grade : split(list.headers, ";")) {
      for (const std::string& text : split(of_a_grade, ",")) headers.push_back({text, key_of(text), grade});
      ++grade;
    }
  }
};

/// Null for a role that has no header but its own name.
const Synonyms* listed_synonyms(std::string_view role) {
  static const std::vector<Synonyms> listed(synonym_lists.begin(), synonym_lists.end());
  const auto known = std::ranges::find(synonym_lists, role, &SynonymList::role);
  return known != synonym_lists.end() ? &listed[known - synonym_lists.begin()] : nullptr;
}

std::string last_word_of(std::string_view text) {
  const auto end = std::ranges::find_if(text.rbegin(), text.rend(), is_letter);
  return lower_case({std::find_if_not(end, text.rend(), is_letter).base(), end.base()});
}

Headers::Parsed parse_header(std::string_view header) {
  const HeaderParts parts = parts_of_header(header);
  return {key_of(header), key_of(parts.name), key_of(parts.head), last_word_of(parts.head), parts.unit};
}

}  // namespace

std::vector<std::string> synonyms(std::string_view role) {
  const Synonyms* listed = listed_synonyms(role);
  if (listed == nullptr) return {std::string(role)};
  std::vector<std::string> texts;
  for (const Synonym& synonym : listed->headers) texts.push_back(synonym.text);
  return texts;
}

HeaderScore header_score(const std::vector<std::string>& roles) {
  std::vector<const Synonyms*> lists;
  std::vector<std::string> own_keys;
  for (const std::string& role : roles) {
    const Synonyms* listed = listed_synonyms(role);
    listed != nullptr ? lists.push_back(listed) : own_keys.push_back(key_of(role));
  }
  const auto is_key = [lists = std::move(lists), own_keys = std::move(own_keys)](const std::string& key) {
    const auto has_key = [&](const Synonyms* list) {
      return std::ranges::count(list->headers, key, &Synonym::key) > 0;
    };
    return !key.empty() && (std::ranges::count(own_keys, key) > 0 || std::ranges::any_of(lists, has_key));
  };
  const auto role_of = [is_key](const std::string& cell) {
    std::string key = key_of(cell);
    if (is_key(key)) return key;
    if (std::ranges::all_of(key, is_digit)) return std::string();
    const Headers::Parsed parsed = parse_header(cell);
    return is_key(parsed.name) ? parsed.name : is_key(parsed.head) ? parsed.head : "";
  };
  // The rows below a header repeat their words.
  struct Seen {
    std::mutex mutex;
    std::map<std::string, std::string> roles;
  };
  return [role_of, seen = std::make_shared<Seen>()](const std::vector<std::string>& cells) {
    const std::lock_guard lock(seen->mutex);
    std::set<std::string_view> found;
    const auto is_numeral = [](char c) { return is_digit(c) || c == '.' || c == '-' || c == 'e'; };
    if (seen->roles.size() > heuristics::most_remembered_cells) seen->roles.clear();
    for (const std::string& cell : cells) {
      if (cell.find('.') != cell.npos && std::ranges::all_of(cell, is_numeral)) continue;
      const auto [known, is_new] = seen->roles.try_emplace(cell);
      if (is_new) known->second = role_of(cell);
      if (!known->second.empty()) found.insert(known->second);
    }
    return found.size();
  };
}

Headers::Headers(const Grid& grid, const Job& job)
    : typed_(grid.headers),
      is_numbered_(grid.is_numbered),
      place_(grid.header_line > 0 ? place_of(job.file, grid.header_line) : job.file) {
  for (const std::string& header : typed_) parsed_.push_back(parse_header(header));
  for (std::size_t column = 0; column < std::min(size(), grid.units.size()); ++column) {
    const Unit stated = unit_in_cell(grid.units[column]).value_or(Unit{});
    Unit& unit = parsed_[column].unit;
    if (stated.shift != 0 && unit.shift != 0 && stated.shift != unit.shift) {
      refuse(place_of(job.file, grid.units_line),
             "{} is in {} here, but its header says {}. Keep the one that is right.", printable(typed_[column]),
             stated.in_words(), unit.in_words());
    }
    unit.fill_from(stated);
  }
}

std::optional<Headers::Fit> Headers::fit(std::size_t column, std::string_view name, std::string_view key) const {
  if (!name.empty() && same_but_for_case(typed_[column], name)) return Fit::as_typed;
  if (key.empty()) return {};
  if (parsed_[column].key == key) return Fit::but_for_punctuation;
  if (parsed_[column].name == key) return Fit::but_for_unit;
  return parsed_[column].head == key ? std::optional(Fit::says_more) : std::nullopt;
}

std::vector<std::size_t> Headers::matches(std::string_view name) const {
  name = trimmed(name);
  const bool is_number = !name.empty() && std::ranges::all_of(name, is_digit);
  const std::string key = (is_numbered_ && is_number ? "column" : "") + key_of(name);
  std::vector<std::size_t> found;
  Fit best = Fit::says_more;
  for (std::size_t column = 0; column < size(); ++column) {
    const std::optional<Fit> fits = fit(column, name, key);
    if (!fits || *fits > best) continue;
    if (std::exchange(best, *fits) > *fits) found.clear();
    found.push_back(column);
  }
  return found;
}

void Headers::refuse_tie(std::size_t first, std::size_t second, std::string_view name) const {
  refuse(place_, "columns {} ({}) and {} ({}) both read as {}. Rename one of them{}.", first + 1, shown(typed_[first]),
         second + 1, shown(typed_[second]), shown(name),
         typed_[first] == typed_[second] ? "" : ", or name the one that is meant by its whole header");
}

std::optional<std::size_t> Headers::find(std::string_view name) const {
  const std::vector<std::size_t> found = matches(name);
  if (found.size() > 1) refuse_tie(found[0], found[1], name);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::vector<Headers::Candidate> Headers::candidates(std::string_view role) const {
  std::optional<Synonyms> own;
  const Synonyms* listed = listed_synonyms(role);
  const Synonyms& list = listed != nullptr ? *listed : own.emplace(SynonymList{role, role});
  std::vector<Candidate> found;
  for (std::size_t place = 0; place < list.headers.size(); ++place) {
    const auto& [text, key, grade] = list.headers[place];
    for (std::size_t column = 0; column < size(); ++column) {
      const std::optional<Fit> fits = fit(column, text, key);
      const bool is_share = list.is_amount && unit(column).shift != 0;
      if (fits) found.push_back({{is_share, grade, fits == Fit::says_more, place, *fits}, column});
    }
  }
  // These abbreviations mean nothing else, so "Stressed PD" and "PD 2" are some kind of PD.
  for (std::size_t column = 0; column < size() && (role == "pd" || role == "ead" || role == "lgd"); ++column) {
    if (parsed_[column].last_word != role) continue;
    const bool is_share = list.is_amount && unit(column).shift != 0;
    found.push_back({{is_share, Candidate::qualified_grade, true, 0, Fit::says_more}, column});
  }
  std::ranges::sort(found);
  std::set<std::size_t> seen;
  std::erase_if(found, [&](const Candidate& candidate) { return !seen.insert(candidate.column).second; });
  return found;
}

std::optional<std::size_t> Headers::find_role(std::string_view role) const {
  const std::vector<Candidate> found = candidates(role);
  // No number depends on which of two columns gives the names.
  if (found.size() > 1 && found[0].rank == found[1].rank && role != "name") {
    refuse_tie(found[0].column, found[1].column, synonyms(role)[found[0].rank.synonym]);
  }
  return found.empty() ? std::nullopt : std::optional(found[0].column);
}

std::optional<std::size_t> Headers::find_whole_role(std::string_view role) const {
  for (const std::string& synonym : synonyms(role)) {
    if (std::ranges::count(parsed_, key_of(synonym), &Parsed::key) > 0) return find(synonym);
  }
  return {};
}

bool Headers::has_role(std::size_t column, std::string_view role) const {
  return std::ranges::any_of(
      synonyms(role), [&](const std::string& synonym) { return fit(column, synonym, key_of(synonym)).has_value(); });
}

std::size_t Headers::require(std::string_view name) const {
  if (std::ranges::count(typed_, name) == 1) {
    return static_cast<std::size_t>(std::ranges::find(typed_, name) - typed_.begin());
  }
  if (const std::optional<std::size_t> column = find(name)) return *column;
  if (is_numbered_) refuse(place_, "there is no column {}. With no header they are 1 to {}.", shown(name), size());
  const bool is_number = !name.empty() && std::ranges::all_of(name, is_digit);
  refuse(place_, "there is no column {}. {}{}", shown(name), printable(suggest_names(name, named())),
         is_number ? " Columns go by number with --no-header, or header = false in a TOML model." : "");
}

std::vector<std::size_t> Headers::require_terms(std::string_view sum) const {
  const std::vector<std::string> terms = split(sum, "+");
  const auto is_header = [&](const std::string& name) { return has(name); };
  if (terms.size() < 2 || has(sum) || std::ranges::none_of(terms, is_header)) return {require(sum)};
  std::vector<std::size_t> columns;
  columns.reserve(terms.size());
  for (const std::string& term : terms) columns.push_back(require(term));
  return columns;
}

std::vector<std::string> Headers::named() const {
  std::vector<std::string> named = typed_;
  std::erase(named, "");
  return named;
}

}  // namespace tailtrain::reading
