#include "dependence/copula/book/layout.hpp"

#include <unordered_map>

#include "dependence/copula/book/sector_matrix.hpp"
#include "dependence/copula/heuristics.hpp"
#include "dependence/events.hpp"
#include "model/bind.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using dependence::Settings;

/// Gives each row the number of its sector, in the order in which they are met.
class SectorFinder {
 public:
  SectorFinder(const Model& model, const Settings& settings) : model_(model), settings_(settings) {}

  std::uint32_t find(Origin origin, double correlation) {
    if (!settings_.terms.factors.empty()) return by_loadings(origin, correlation);
    return settings_.terms.sector_correlation.empty() ? 0 : by_name(origin, correlation);
  }

  Matrix directions(Context& context) {
    const DependenceTerms& terms = settings_.terms;
    if (!terms.factors.empty()) return {by_direction_.size(), terms.factors.size(), std::move(loadings_)};
    if (terms.sector_correlation.empty()) return settings_.has(Sectors::normal) ? Matrix{1, 1, {1}} : Matrix{1, 0};
    std::vector<std::string> named = terms.sectors;
    if (has_one_number()) {
      named = names_;
      std::erase(named, "");
    }
    const Matrix all = sector_directions(settings_, named, context);
    Matrix used{names_.size(), all.columns};
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (names_[i].empty()) continue;
      std::ranges::copy(all.row(std::ranges::find(named, names_[i]) - named.begin()), &used(i, 0));
    }
    return used;
  }

 private:
  [[nodiscard]] bool has_one_number() const { return settings_.terms.sector_correlation.size() == 1; }

  std::uint32_t by_loadings(Origin origin, double correlation) {
    std::vector<double> direction;
    std::vector<std::int64_t> key;
    for (const std::string& factor : settings_.terms.factors) {
      direction.push_back(correlation > 0 ? sector_weight(model_, origin, factor) / std::sqrt(correlation) : 0);
      key.push_back(std::llround(std::ldexp(direction.back(), direction_bits)));
    }
    const auto [known, is_new] = by_direction_.try_emplace(std::move(key), by_direction_.size());
    if (is_new) loadings_.insert(loadings_.end(), direction.begin(), direction.end());
    return known->second;
  }

  std::uint32_t by_name(Origin origin, double correlation) {
    const auto& labels = model_.components[origin.table].labels;
    const auto column = labels.find("sector");
    const std::string_view typed =
        column == labels.end() || column->second.empty() ? std::string_view() : entry(column->second, origin.row);
    if (typed.empty() && correlation > 0) {
      refuse_input(
          "{}: sector_correlation needs one sector for this component, by its name. Give it one, or name the column "
          "that "
          "holds them, as in --column sector=HEADER.",
          component_place(model_, origin));
    }
    if (const auto known = by_name_.find(typed); known != by_name_.end()) return known->second;
    const std::string name = listed_name(typed, origin);
    const auto number = static_cast<std::uint32_t>(std::ranges::find(names_, name) - names_.begin());
    if (number == names_.size()) names_.push_back(name);
    return by_name_[typed] = number;
  }

  /// The name as the matrix spells it, or as an earlier row does.
  [[nodiscard]] std::string listed_name(std::string_view typed, Origin origin) const {
    const std::vector<std::string>& known = has_one_number() ? names_ : settings_.terms.sectors;
    if (typed.empty() || known.empty() || std::ranges::count(known, typed) > 0) return std::string(typed);
    const auto alike = std::ranges::find(known, fold_name(typed), [](const auto& name) { return fold_name(name); });
    if (alike != known.end()) return *alike;
    if (has_one_number()) return std::string(typed);
    refuse_input("{}: the sector {} is not in the matrix of {}. Add its row and column. {}",
                 component_place(model_, origin), quote_name(typed), settings_.place(), suggest_names(typed, known));
  }

  const Model& model_;
  const Settings& settings_;
  std::map<std::vector<std::int64_t>, std::uint32_t> by_direction_;
  std::vector<double> loadings_;
  std::unordered_map<std::string_view, std::uint32_t> by_name_;
  /// The empty one is for rows with no factor.
  std::vector<std::string> names_;
};

/// t / (C^-1)_ss with the largest t that leaves the rest positive semidefinite. It is 0 for a sector that others fix.
std::vector<double> own_variances(const Matrix& correlations) {
  const std::size_t size = correlations.rows;
  const Eigensystem eigen(correlations);
  Matrix scaled{size, size};
  std::vector<double> own(size);
  for (std::size_t s = 0; s < size; ++s) {
    double fixed = 0;
    for (std::size_t k = 0; k < size; ++k) {
      const bool is_null = eigen.values[k] <= null_eigenvalue;
      fixed += is_null ? eigen.vectors(s, k) * eigen.vectors(s, k) : 0;
      scaled(s, k) = is_null ? 0 : eigen.vectors(s, k) / std::sqrt(eigen.values[k]);
    }
    own[s] = fixed > null_eigenvalue * null_eigenvalue ? 0 : 1 / inner_product(scaled.row(s), scaled.row(s));
    if (own[s] < narrowest_own_factor * narrowest_own_factor) own[s] = 0;
    for (std::size_t k = 0; k < size; ++k) scaled(s, k) *= std::sqrt(own[s]);
  }
  const double largest = Eigensystem(scaled * transposed(scaled)).values[0];
  for (double& variance : own) {
    variance =
        variance > 0 && variance / largest >= narrowest_own_factor * narrowest_own_factor ? variance / largest : 0;
  }
  return own;
}

}  // namespace

Layout::Layout(const Model& model, const Settings& settings, const Sum& sum, Context& context) {
  if (settings.terms.factors.size() > most_factors)
    refuse_input("{}: there are {} factors, but the limit is {}.", settings.place(), settings.terms.factors.size(),
                 most_factors);
  SectorFinder finder(model, settings);
  for (const auto& batch : sum) {
    const std::vector<double> events = batch->events();
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Origin origin = batch->origin(row);
      double own = events.empty() && !(settings.plugin && is_tied(model, settings, origin)) ? unknown : 0;
      if (settings.has(Sectors::normal) && own == 0) {
        own = settings.terms.factors.empty() ? correlation_of(model, origin, events.empty() ? 0 : events[row])
                                             : squared_loadings(model, settings, origin);
      }
      correlation.push_back(own);
      sector.push_back(std::isnan(own) ? 0 : finder.find(origin, own));
    }
  }
  directions = finder.directions(context);
  if (directions.rows == 0) directions = {1, 0};
}

FactorSplit::FactorSplit(const Matrix& directions) : own(directions.rows) {
  if (directions.rows == 1 || directions.rows > most_split_sectors) {
    const Eigensystem eigen(transposed(directions) * directions);
    Matrix axes = eigen.root(null_eigenvalue);
    for (std::size_t i = 0; i < axes.rows; ++i) {
      for (std::size_t j = 0; j < axes.columns; ++j) axes(i, j) = eigen.vectors(i, j);
    }
    loadings = directions * axes;
    return;
  }
  Matrix rest = directions * transposed(directions);
  own = own_variances(rest);
  for (std::size_t s = 0; s < own.size(); ++s) {
    rest(s, s) -= own[s];
    own[s] = std::sqrt(own[s]);
  }
  loadings = Eigensystem(rest).root(null_eigenvalue);
}

}  // namespace tailtrain::copula
