#include "model/read/request.hpp"

#include <fmt/format.h>

#include <tailtrain/error.hpp>
#include <utility>

#include "model/read/components.hpp"
#include "model/read/number.hpp"
#include "model/read/text.hpp"
#include "plugin/arguments.hpp"

namespace tailtrain::reading {
namespace {

/// `severity=lognormal(mu=1, sigma=2)` sets the distribution and its parameters. Returns whether the text is a call.
bool set_call(const std::string& target, const Constant& call, TableRequest& request, const Job& job) {
  const std::string& text = call.value.text;
  const std::size_t open = text.find('(');
  if (open == text.npos || look_up_plugin(job.registry, Kind::distribution, text.substr(0, open)) == nullptr) {
    return false;
  }
  try {
    const Spec law = parse_call(job.registry, Kind::distribution, text);
    request.set(target, {{{}, {}, law.name}, call.place});
    for (const auto& [name, value] : law.parameters) request.set(target + "." + fold_name(name), {value, call.place});
  } catch (const Error& error) {
    refuse(call.place, printable(error.what()));
  }
  return true;
}

void set_for_all_rows(const std::string& target, const std::string& text, TableRequest& request, const Job& job) {
  Constant constant{spelt_argument(std::string(trimmed(text))), job.setting("set", target + "=" + text), true};
  const auto number = [&](const tt_parameter& rule) { return fit_argument(constant.value, rule, constant.place); };
  if (target == "weight") {
    request.shared.weight = number(weight_parameter).numbers;
  } else if (target == "count") {
    request.shared.count = number(count_parameter).numbers;
  } else if (target == "correlation") {
    request.shared.correlation = number(correlation_parameter).numbers;
  } else if (target == "name") {
    request.shared.names = {constant.value.text};
  } else if (target == "sector" || target == borrower_label) {
    request.shared.labels[target] = {constant.value.text};
  } else if (target == "distribution") {
    if (!request.distribution.empty()) refuse(constant.place, "--distribution names it too. Give one of the two.");
    request.distribution = constant.value.text;
  } else if (!set_call(target, constant, request, job)) {
    request.set(target, std::move(constant));
  }
}

}  // namespace

bool TableRequest::gives_within(const std::string& path) const {
  const auto is_within = [prefix = path + "."](const auto& entry) { return entry.first.starts_with(prefix); };
  return std::ranges::any_of(columns, is_within) || std::ranges::any_of(constants, is_within);
}

void TableRequest::set(const std::string& target, Constant constant) {
  if (constants.contains(target)) refuse(constant.place, "the key {} is given twice.", shown(target));
  constants.emplace(target, std::move(constant));
}

void TableRequest::rename(const std::string& from, const std::string& to) {
  const auto rename_in = [&](auto& entries) {
    if (entries.contains(to)) return;
    for (auto& [target, value] : std::exchange(entries, {})) {
      const bool is_within = target == from || target.starts_with(from + ".");
      const std::string renamed = is_within ? to + target.substr(from.size()) : target;
      entries.emplace(is_within && entries.contains(renamed) ? target : renamed, std::move(value));
    }
  };
  rename_in(columns);
  rename_in(constants);
}

std::string fold_target(std::string_view typed) {
  if (typed.starts_with(sector_prefix)) return std::string(typed);
  std::string target;
  for (const std::string& step : split(typed, ".[]")) target += (target.empty() ? "" : ".") + fold_name(step);
  constexpr std::string_view own_name = ".distribution";
  if (target.ends_with(own_name)) target.resize(target.size() - own_name.size());
  return target;
}

Argument spelt_argument(std::string text) {
  const Number number = parse_number(text, '.');
  const bool is_sure = number.spelling == Spelling::point || text.find(',') == std::string::npos;
  const bool is_number = number.spelling >= Spelling::neutral && number.spelling != Spelling::comma && is_sure;
  return {is_number ? std::vector{number.value} : std::vector<double>{}, {}, std::move(text)};
}

TableRequest request_of(const Job& job) {
  TableRequest request{job.options.distribution};
  for (const auto& [target, header] : job.options.columns) request.columns[fold_target(target)] = {header};
  for (const auto& [target, text] : job.rows.set) set_for_all_rows(fold_target(target), text, request, job);
  return request;
}

void split_products(TableRequest& request, const Headers& headers) {
  for (auto& [target, names] : request.columns) {
    if (names.size() != 1 || names[0].find('*') == std::string::npos) continue;
    const std::string product = names[0];
    if (std::ranges::count(headers.named(), product) > 0) continue;
    if (!split(product, "*").empty()) names = split(product, "*");
    request.products.insert(target);
    if (std::ranges::any_of(names, [&](const std::string& name) { return headers.require_terms(name).size() > 1; })) {
      refuse(headers.place(), "{} has both + and *. A TOML model can give (A + B) x C as [\"A+B\", \"C\"].",
             shown(product));
    }
  }
}

}  // namespace tailtrain::reading
