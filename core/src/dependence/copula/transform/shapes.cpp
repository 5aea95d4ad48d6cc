#include "dependence/copula/transform/shapes.hpp"

#include <boost/container_hash/hash.hpp>
#include <unordered_map>
#include <unordered_set>

#include "dependence/copula/heuristics.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

template <class Key, class Value>
using PairMap = std::unordered_map<Key, Value, boost::hash<Key>>;

class ShapeSorter {
 public:
  ShapeSorter(Shapes& shapes, double coarseness) : shapes_(shapes), book_(shapes.book), coarseness_(coarseness) {}

  void add_alone(const Obligor& one) {
    Shapes::Shape shape;
    for (std::size_t k = 0; k < one.steps; ++k) {
      const Step& step = book_.steps[one.first + k];
      shape.rises.push_back({latent(book_.latents[one.first + k]), severity(step.severity),
                             std::copysign(step.size(), step.amount) / one.size});
    }
    shapes_.shapes.push_back(std::move(shape));
    join(entry(shapes_.shapes.size() - 1, one.sector), one);
  }

  /// Obligors of one step, with one sector and one severity.
  void add_family(std::vector<const Obligor*> members) {
    const auto fits_a_grid = [&](const Obligor* one) {
      return one->correlation <= most_proxied_correlation && std::abs(shapes_.score_of(*one)) < farthest_node - 1;
    };
    if (has_many_latents(members)) {
      const auto rest = std::stable_partition(members.begin(), members.end(), fits_a_grid);
      if (rest != members.begin()) add_grid({.members = {members.begin(), rest}});
      members.erase(members.begin(), rest);
    }
    for (const Obligor* one : members)
      join(entry(plain_shape(book_.latents[one->first], book_.steps[one->first].severity), one->sector), *one);
  }

 private:
  [[nodiscard]] bool has_many_latents(std::span<const Obligor* const> members) const {
    std::unordered_set<std::pair<double, double>, boost::hash<std::pair<double, double>>> seen;
    for (const Obligor* one : members.size() > least_proxied_rows ? members : members.first(0)) {
      seen.emplace(book_.latents[one->first].threshold, one->correlation);
      if (seen.size() > least_proxied_rows) return true;
    }
    return false;
  }

  void add_grid(Shapes::ProxyGrid grid) {
    std::vector<double> scores;
    for (const Obligor* one : grid.members) scores.push_back(shapes_.score_of(*one));
    const auto [least, most] = std::ranges::minmax(scores);
    const auto [loosest, tightest] = std::ranges::minmax(grid.members, {}, &Obligor::correlation);
    // Grids lie on one lattice, so that sectors share their proxies.
    const auto lay = [](double from, double to, double step, double floor) {
      const double first = std::max(std::floor(from / step) - 3, floor);
      return std::pair(first, std::max(static_cast<std::size_t>(to / step - first) + 5, Stencil::size));
    };
    grid.score_step = proxy_score_step * coarseness_;
    grid.loading_step = proxy_loading_step * coarseness_;
    const auto [first_score, score_count] = lay(least, most, grid.score_step, -infinity);
    const auto [first_loading, loading_count] =
        lay(std::sqrt(loosest->correlation), std::sqrt(tightest->correlation), grid.loading_step, 0);
    grid.first_score = first_score * grid.score_step;
    grid.first_loading = first_loading * grid.loading_step;
    grid.scores = score_count;
    grid.loadings = loosest->correlation < tightest->correlation ? loading_count : 1;

    std::vector<Series> powers(grid.scores * grid.loadings);
    grid.entries.resize(powers.size(), Shapes::ProxyGrid::unused);
    for (std::size_t i = 0; i < scores.size(); ++i) {
      const Series own = powers_of(*grid.members[i]);
      grid.spread(scores[i], grid.members[i]->correlation, [&](std::size_t point, double weight) {
        grid.entries[point] = 0;
        for (std::size_t n = 0; n <= shapes_.orders; ++n) powers[point][n] += weight * own[n];
      });
    }
    for (std::size_t point = 0; point < powers.size(); ++point) {
      if (grid.entries[point] == Shapes::ProxyGrid::unused) continue;
      const std::size_t across = point / grid.scores;
      const double score = (first_score + static_cast<double>(point % grid.scores)) * grid.score_step;
      const double loading = (first_loading + static_cast<double>(across)) * grid.loading_step;
      const auto [known, is_new] = proxy_thresholds_.try_emplace(score);
      if (is_new) known->second = book_.copula.latent(dependence::normal_cdf(score), 0).threshold;
      const Latent proxy{known->second, grid.loadings > 1 ? loading * loading : loosest->correlation};
      grid.entries[point] = shapes_.entries.size();
      shapes_.shapes[plain_shape(proxy, book_.steps[loosest->first].severity)].entries.push_back(grid.entries[point]);
      shapes_.entries.push_back({loosest->sector, powers[point]});
    }
    shapes_.grids.push_back(std::move(grid));
  }

  [[nodiscard]] Series powers_of(const Obligor& one) const {
    Series powers{one.count};
    const double scale = shapes_.scale_of(one);
    for (std::size_t n = 1; n <= shapes_.orders; ++n) powers[n] = powers[n - 1] * scale;
    return powers;
  }

  void join(Shapes::Entry& joined, const Obligor& one) const {
    const Series own = powers_of(one);
    for (std::size_t n = 0; n <= shapes_.orders; ++n) joined.powers[n] += own[n];
    joined.members.push_back(&one);
  }

  std::uint32_t latent(Latent one) {
    const auto [known, is_new] = latents_.try_emplace({one.threshold, one.correlation}, shapes_.latents.size());
    if (is_new) shapes_.latents.push_back(one);
    return known->second;
  }

  std::int32_t severity(const Severity* one) {
    if (one == nullptr) return -1;
    const auto [known, is_new] = severities_.try_emplace(one, shapes_.severities.size());
    if (is_new) shapes_.severities.emplace_back(*one, book_.copula, shapes_.orders);
    if (is_new) shapes_.atom_masses.push_back(one->facts.atom_mass);
    return known->second;
  }

  std::size_t plain_shape(Latent one, const Severity* law) {
    const Shapes::Rise rise{latent(one), severity(law)};
    const auto [known, is_new] = plain_.try_emplace({rise.latent, rise.severity}, shapes_.shapes.size());
    if (is_new) shapes_.shapes.push_back({{rise}});
    return known->second;
  }

  Shapes::Entry& entry(std::size_t shape, std::uint32_t sector) {
    const auto [known, is_new] = entries_.try_emplace({shape, sector}, shapes_.entries.size());
    if (is_new) shapes_.shapes[shape].entries.push_back(known->second);
    return is_new ? shapes_.entries.emplace_back(Shapes::Entry{sector}) : shapes_.entries[known->second];
  }

  Shapes& shapes_;
  const Book& book_;
  double coarseness_;
  PairMap<std::pair<double, double>, std::uint32_t> latents_;
  std::unordered_map<const Severity*, std::int32_t> severities_;
  std::unordered_map<double, double> proxy_thresholds_;
  PairMap<std::pair<std::uint32_t, std::int32_t>, std::size_t> plain_;
  PairMap<std::pair<std::size_t, std::uint32_t>, std::size_t> entries_;
};

}  // namespace

Shapes::Shapes(const Book& whole, std::span<const Obligor* const> obligors, double scale_unit, std::size_t kept_orders,
               double coarseness, double gain)
    : book(whole), unit(scale_unit), orders(kept_orders) {
  ShapeSorter sorter(*this, coarseness);
  PairMap<std::pair<std::uint32_t, const Severity*>, std::size_t> numbers;
  std::vector<std::vector<const Obligor*>> families;
  for (const Obligor* one : obligors) {
    if (one->steps > 1) {
      sorter.add_alone(*one);
      continue;
    }
    const auto [known, is_new] = numbers.try_emplace({one->sector, book.steps[one->first].severity}, families.size());
    (is_new ? families.emplace_back() : families[known->second]).push_back(one);
  }
  for (auto& members : families) sorter.add_family(std::move(members));
  for (Shape& shape : shapes) {
    double largest = 0;
    for (const std::size_t index : shape.entries) {
      if (entries[index].members.empty()) largest = 1;
      for (const Obligor* one : entries[index].members) largest = std::max(largest, one->size / unit);
    }
    // Small obligors are many: all that can keep a mode alive make up for two orders.
    const double needed =
        gain > 1 ? static_cast<double>(orders) * std::log(gain) / std::log(gain / largest) + 2 : infinity;
    shape.orders = static_cast<std::size_t>(std::min(std::max(needed, 3.0), static_cast<double>(orders)));
  }
}

double Shapes::scale_of(const Obligor& one) const {
  return (one.steps == 1 ? std::copysign(one.size, book.steps[one.first].amount) : one.size) / unit;
}

double Shapes::score_of(const Obligor& one) const {
  return dependence::normal_quantile(book.steps[one.first].probability);
}

}  // namespace tailtrain::copula
