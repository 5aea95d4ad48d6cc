#include "model/read/headers.hpp"

#include <algorithm>

#include "model/read/number.hpp"
#include "model/read/text.hpp"
#include "plugin/names.hpp"

namespace tailtrain::reading {
namespace {

struct SynonymList {
  std::string_view role, headers;
};
constexpr auto synonym_lists = std::to_array<SynonymList>({
    {"pd",
     "pd, probability of default, default probability, prob of default, prob default, default prob, pd 1y, 1y pd, "
     "pd 12m, 12m pd, one year pd, annual pd, default rate"},
    {"ead",
     "ead, exposure at default, exposure, exposure amount, ead amount, outstanding balance, outstanding amount, "
     "outstanding, current balance, loan balance, balance, notional, principal, loan amount, amount, "
     "drawn amount, drawn balance, drawn"},
    {"drawn", "drawn amount, drawn balance, drawn, outstanding balance, outstanding amount, outstanding, balance"},
    {"undrawn",
     "undrawn, undrawn amount, undrawn commitment, undrawn balance, undrawn limit, unused commitment, unfunded "
     "commitment"},
    {"ccf", "ccf, credit conversion factor, conversion factor"},
    {"default flag",
     "default flag, default, defaulted, in default, is default, is defaulted, default indicator, default ind, default "
     "status, defaulted flag, npl, npl flag, non performing"},
    {"lgd", "lgd, loss given default, lgd rate, loss severity, severity"},
    {"recovery", "recovery rate, recovery"},
    {"name",
     "name, loan name, obligor name, borrower name, loan, loan id, loan number, loan no, facility id, id, obligor, "
     "obligor id, borrower, borrower id, counterparty, customer"},
    {"sector", "sector, industry"},
    {"correlation", "correlation, asset correlation"},
    {"loan correlation", "rho, asset rho, rsq, r squared, asset corr"},
    {"borrower id",
     "borrower id, obligor id, counterparty id, borrower number, borrower no, obligor number, obligor no, counterparty "
     "number, counterparty no"},
    {"customer id", "customer id, client id, customer number, customer no, client number, client no, debtor id"},
    {"borrower", "borrower, obligor, counterparty, borrower name, obligor name, counterparty name"},
    {"customer", "customer, client, debtor, customer name, client name, debtor name"},
    {"event id", "event id, event number, event no, event, id"},
    {"event rate",
     "event rate, rate, annual rate, occurrence rate, event frequency, annual frequency, frequency, freq, lambda"},
    {"event loss", "mean loss, perspvalue, loss, event loss, loss amount, loss mean, mean"},
    {"event sd", "sd loss, loss sd, sd, std dev, st dev, standard deviation, total std dev, std dev loss, std"},
    {"event sd independent", "stddevi, sdevi, sdi, std dev independent, independent std dev, independent sd"},
    {"event sd correlated", "stddevc, sdevc, sdc, std dev correlated, correlated std dev, correlated sd"},
    {"event max loss", "max loss, maximum loss, expvalue, exposure value, exposure, exposed value, maximum, max, tiv"},
});

Headers::Parsed parse_header(std::string_view header) {
  const std::string lower = lower_case(header);
  Headers::Parsed parsed{key_of(lower), {}};
  const std::size_t bracket = std::min(lower.find_first_of("(["), lower.find("（"));
  std::size_t stem_end = bracket;
  for (std::size_t at = 0, end = 0; at < lower.size(); at = end + 1) {
    end = std::min(lower.find_first_of(" _-,/()[]\n\r", at), lower.size());
    const std::string_view word = std::string_view(lower).substr(at, end - at);
    const int shift = unit_shift(word);
    if (at == 0) continue;
    if (shift != 0) parsed.shift = shift;
    if (shift != 0 || word == "in" || is_currency(word)) stem_end = std::min(stem_end, at);
  }
  if (lower.find('%') != lower.npos || lower.find("％") != lower.npos) parsed.shift = 2;
  parsed.stem = key_of(std::string_view(lower).substr(0, stem_end));
  return parsed;
}

}  // namespace

std::vector<std::string> synonyms(std::string_view role) {
  const auto known = std::ranges::find(synonym_lists, role, &SynonymList::role);
  return known != synonym_lists.end() ? split(known->headers, ",") : std::vector{std::string(role)};
}

HeaderScore header_score(const std::vector<std::string>& roles) {
  std::set<std::string> keys;
  for (const std::string& role : roles) {
    for (const std::string& synonym : synonyms(role)) keys.insert(key_of(synonym));
  }
  keys.erase("");
  return [keys = std::move(keys)](const std::vector<std::string>& cells) {
    std::set<std::string> found;
    for (const std::string& cell : cells) {
      if (cell.find('.') != cell.npos && cell.find_first_not_of("0123456789.-e") == cell.npos) continue;
      if (const std::string key = key_of(cell); keys.contains(key)) {
        found.insert(key);
      } else if (!key.empty() && !is_digit(key[0])) {
        if (const std::string stem = parse_header(cell).stem; keys.contains(stem)) found.insert(stem);
      }
    }
    return found.size();
  };
}

Headers::Headers(const Grid& grid, const Job& job)
    : typed_(grid.headers),
      is_numbered_(grid.is_numbered),
      place_(grid.header_line > 0 ? place_of(job.file, grid.header_line) : job.file) {
  for (const std::string& header : typed_) parsed_.push_back(parse_header(header));
}

std::vector<std::size_t> Headers::matches(std::string_view name) const {
  name = trimmed(name);
  const bool is_number = !name.empty() && std::ranges::all_of(name, is_digit);
  const std::string key = (is_numbered_ && is_number ? "column" : "") + key_of(name);
  std::vector<std::size_t> found;
  for (int tier = 0; tier < 3 && found.empty() && !name.empty(); ++tier) {
    for (std::size_t i = 0; i < size(); ++i) {
      const std::string& candidate = tier == 1 ? parsed_[i].key : parsed_[i].stem;
      if (tier == 0 ? same_but_for_case(typed_[i], name) : !key.empty() && candidate == key) found.push_back(i);
    }
  }
  return found;
}

std::optional<std::size_t> Headers::find(std::string_view name) const {
  const std::vector<std::size_t> found = matches(name);
  if (found.size() > 1) {
    refuse(place_, "columns {} ({}) and {} ({}) both read as {}. Rename one of them.", found[0] + 1,
           shown(typed_[found[0]]), found[1] + 1, shown(typed_[found[1]]), shown(name));
  }
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::optional<std::size_t> Headers::find_role(std::string_view role) const {
  for (const std::string& synonym : synonyms(role)) {
    const std::vector<std::size_t> found = matches(synonym);
    // No number depends on which of two columns gives the names.
    if (!found.empty()) return role == "name" ? found[0] : find(synonym);
  }
  return {};
}

std::optional<std::size_t> Headers::find_whole_role(std::string_view role) const {
  for (const std::string& synonym : synonyms(role)) {
    if (std::ranges::count(parsed_, key_of(synonym), &Parsed::key) > 0) return find(synonym);
  }
  return {};
}

bool Headers::has_role(std::size_t column, std::string_view role) const {
  return std::ranges::any_of(synonyms(role), [&](const std::string& synonym) {
    const std::string key = key_of(synonym);
    return key == parsed_[column].key || key == parsed_[column].stem;
  });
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
