#include "capital/capital.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <limits>
#include <unordered_map>

namespace tailtrain::cli {
namespace {

Estimate difference(Estimate a, Estimate b) {
  const double value = a.value - b.value;
  return {value, a.error + b.error + std::numeric_limits<double>::epsilon() * std::abs(value)};
}

template <class Value>
const Value& cell(const std::vector<Value>& column, std::size_t row) {
  return column[column.size() == 1 ? 0 : row];
}

double loss_at_default(const Components& table, std::size_t row) {
  if (table.distribution.name != "bernoulli" || table.distribution.parameters.contains("severity")) return unknown;
  return (table.weight.empty() ? 1 : cell(table.weight, row)) * (table.count.empty() ? 1 : cell(table.count, row));
}

void add_exposures(const Model& model, std::string by, std::vector<Group>& groups) {
  for (char& letter : by) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  std::unordered_map<std::string_view, double> sums;
  std::size_t place = 0;
  for (const Components& table : model.components) {
    const auto label = table.labels.find(by);
    const bool has_label = label != table.labels.end() && !label->second.empty();
    for (std::size_t row = 0; row < table.rows; ++row) {
      if (by.empty()) {
        groups.at(place++).exposure = loss_at_default(table, row);
      } else if (has_label && !cell(label->second, row).empty()) {
        sums[cell(label->second, row)] += loss_at_default(table, row);
      } else {
        // Weights in sectors may put the row in any group.
        if (by == "sector" && !model.dependence.variance.empty() && !has_label) return;
        sums[unlabelled] += loss_at_default(table, row);
      }
    }
  }
  for (Group& group : groups) {
    if (const auto sum = sums.find(group.name); sum != sums.end()) group.exposure = sum->second;
  }
}

/// Group i gets K u_i / U of the capital K, where u_i is its ES contribution less its expected loss and U their sum.
void share_out(const Capital& whole, std::vector<Group>& groups) {
  const Estimate capital = whole.economic(), unexpected = difference(whole.es, whole.expected_loss);
  double sum = 0;
  for (const Group& group : groups) sum += group.es_contribution.value - group.expected_loss.value;
  const double least = unexpected.value - unexpected.error;
  for (Group& group : groups) {
    const Estimate own = difference(group.es_contribution, group.expected_loss);
    if (!(sum > 0 && least > 0)) {
      group.capital = {0, std::abs(capital.value) + capital.error};
      continue;
    }
    // The sum makes the shares add up to 1, but the whole's U is the better known.
    const double share = own.value / sum, direct = own.value / unexpected.value;
    const double error = std::abs(share - direct) + (own.error + std::abs(direct) * unexpected.error) / least;
    group.capital = {share * capital.value,
                     error * (std::abs(capital.value) + capital.error) + std::abs(share) * capital.error};
  }
}

}  // namespace

Estimate Capital::economic() const { return difference(var, expected_loss); }

std::vector<Group> allocate_capital(const Capital& whole, Solution& solution, const std::string& by) {
  const std::string measure = by.empty() ? "es-contribution" : fmt::format("es-contribution(by={})", by);
  std::vector<Answer> means = solution.measure(measure, {0});
  const std::vector<Answer> tails = solution.measure(measure, {whole.level});
  std::vector<Group> groups(means.size());
  for (std::size_t i = 0; i < groups.size(); ++i) {
    groups[i].name = std::move(means[i].component);
    groups[i].expected_loss = {means[i].value, means[i].error};
    groups[i].es_contribution = {tails.at(i).value, tails.at(i).error};
  }
  add_exposures(solution.model(), by, groups);
  share_out(whole, groups);
  return groups;
}

}  // namespace tailtrain::cli
