#include "dependence/copula/transform/shapes.hpp"

#include <bit>
#include <boost/container_hash/hash.hpp>
#include <unordered_map>

#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "dependence/copula/heuristics.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

template <class Key, class Value>
using PairMap = std::unordered_map<Key, Value, boost::hash<Key>>;

/// sums[n] += count scale^n, for n up to `orders`, which is a multiple of `lane_count`.
TAILTRAIN_VECTORISED void add_powers(double count, double scale, std::size_t orders, Series& sums) {
  const double square = scale * scale, fourth = square * square;
  Lanes powers = count * Lanes{scale, square, square * scale, fourth};
  sums[0] += count;
  for (std::size_t n = 1; n < orders; n += lane_count, powers *= fourth) *reinterpret_cast<Lanes*>(&sums[n]) += powers;
}

/// The same for each point that stands for an obligor, up to the power that is lost in the rounding of its square.
TAILTRAIN_VECTORISED void spread_powers(const Shapes::ProxyGrid& grid, const std::pair<Stencil, Stencil>& at,
                                        double count, double scale, std::size_t orders, Series* sums) {
  const double square = scale * scale, fourth = square * square;
  Lanes powers = count * Lanes{scale, square, square * scale, fourth};
  const double lost = numbers::epsilon * count * square;
  grid.spread(
      at, [&](std::size_t point, double weight) __attribute__((always_inline)) { sums[point][0] += weight * count; });
  for (std::size_t n = 1; n < orders && (n == 1 || std::abs(powers[0]) > lost); n += lane_count, powers *= fourth) {
    grid.spread(
        at, [&](std::size_t point, double weight)
                __attribute__((always_inline)) { *reinterpret_cast<Lanes*>(&sums[point][n]) += weight * powers; });
  }
}

/// Numbers the obligors of one step by *family*, which is a sector and a severity, and within that by latent variable.
class Kinds {
 public:
  struct Kind {
    Latent latent;
    std::uint32_t family;
  };

  explicit Kinds(const Book& book) : book_(book), fixed_(book.sectors(), none) {}

  /// Once a family has many latent variables, its further ones are not told apart.
  std::uint32_t number(const Obligor& one) {
    const Severity* severity = book_.severities.empty() ? nullptr : book_.steps[one.first].severity;
    std::uint32_t& family =
        severity == nullptr ? fixed_[one.sector] : random_.try_emplace({one.sector, severity}, none).first->second;
    if (family == none) {
      family = static_cast<std::uint32_t>(families_.size());
      families_.push_back({0, static_cast<std::uint32_t>(kinds_.size())});
    }
    if (has_many_latents(family)) return families_[family].first_kind;
    if (4 * kinds_.size() >= slots_.size()) {
      slots_.assign(2 * slots_.size(), none);
      for (std::uint32_t kind = 0; kind < kinds_.size(); ++kind) slot_of(kinds_[kind]) = kind;
    }
    const Kind kind{book_.latents[one.first], family};
    std::uint32_t& slot = slot_of(kind);
    if (slot != none) return slot;
    ++families_[family].kinds;
    kinds_.push_back(kind);
    return slot = static_cast<std::uint32_t>(kinds_.size() - 1);
  }

  [[nodiscard]] std::span<const Kind> all() const { return kinds_; }
  [[nodiscard]] std::size_t families() const { return families_.size(); }
  [[nodiscard]] bool has_many_latents(std::uint32_t family) const {
    return families_[family].kinds > least_proxied_rows;
  }

 private:
  static constexpr std::uint32_t none = ~0U;
  struct Family {
    std::uint32_t kinds, first_kind;
  };

  std::uint32_t& slot_of(const Kind& kind) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    const auto mix = [](std::uint64_t key, double x) {
      return (std::rotl(key, 29) ^ std::bit_cast<std::uint64_t>(x)) * golden_ratio;
    };
    const std::uint64_t key = mix(mix(kind.family, kind.latent.threshold), kind.latent.correlation);
    for (std::size_t place = key >> (std::countl_zero<std::uint64_t>(slots_.size()) + 1);; ++place) {
      std::uint32_t& slot = slots_[place & (slots_.size() - 1)];
      if (slot == none) return slot;
      const auto& [latent, family] = kinds_[slot];
      if (family == kind.family && latent.threshold == kind.latent.threshold &&
          latent.correlation == kind.latent.correlation)
        return slot;
    }
  }

  const Book& book_;
  std::vector<std::uint32_t> fixed_;
  PairMap<std::pair<std::uint32_t, const Severity*>, std::uint32_t> random_;
  std::vector<Family> families_;
  std::vector<Kind> kinds_;
  /// An open table of `kinds_`, whose length is a power of two.
  std::vector<std::uint32_t> slots_ = {none, none};
};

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

  void add_all(std::span<const Obligor* const> obligors) {
    Kinds kinds(book_);
    std::vector<std::uint32_t> kind_of(obligors.size());
    for (std::size_t i = 0; i < obligors.size(); ++i)
      kind_of[i] = obligors[i]->steps > 1 ? 0 : kinds.number(*obligors[i]);
    std::vector<std::optional<std::size_t>> entries(kinds.all().size());
    std::vector<Family> families(kinds.families());
    for (std::size_t i = 0; i < obligors.size(); ++i) {
      const Obligor& one = *obligors[i];
      if (one.steps > 1) {
        add_alone(one);
      } else if (const std::uint32_t family = kinds.all()[kind_of[i]].family; kinds.has_many_latents(family)) {
        families[family].members.push_back(
            {&one, book_.steps[one.first].probability, one.correlation, one.count, shapes_.scale_of(one)});
      } else {
        std::optional<std::size_t>& known = entries[kind_of[i]];
        join(known ? *known : known.emplace(plain_entry(one)), one);
      }
    }
    std::erase_if(families, [](const Family& family) { return family.members.empty(); });
    in_blocks(families.size(), 1, [&](std::size_t index, std::size_t /*end*/) { fill_grid(families[index]); });
    for (Family& family : families) {
      if (!family.grid.members.empty()) add_grid(family);
      for (const Obligor* one : family.rest) join(plain_entry(*one), *one);
    }
  }

 private:
  /// A family's obligors lie far apart in the book, so their numbers are copied as it is read.
  struct Member {
    const Obligor* one;
    double probability, correlation, count, scale, score = 0;
  };
  /// One with many latent variables.
  struct Family {
    std::vector<Member> members;
    /// The members that are not on its grid.
    std::vector<const Obligor*> rest;
    Shapes::ProxyGrid grid;
    /// In steps of the grid.
    double first_score = 0, first_loading = 0;
    std::vector<Series> powers;
  };

  void fill_grid(Family& family) const {
    Shapes::ProxyGrid& grid = family.grid;
    std::vector<Member> members = std::move(family.members);
    for (Member& member : members) member.score = dependence::normal_quantile(member.probability);
    std::erase_if(members, [&](const Member& member) {
      const bool fits = member.correlation <= most_proxied_correlation && std::abs(member.score) < farthest_node - 1;
      (fits ? grid.members : family.rest).push_back(member.one);
      return !fits;
    });
    if (members.empty()) return;
    double least = infinity, most = -infinity, loosest = 1, tightest = 0;
    for (const Member& member : members) {
      least = std::min(least, member.score), most = std::max(most, member.score);
      loosest = std::min(loosest, member.correlation), tightest = std::max(tightest, member.correlation);
    }
    // Grids lie on one lattice, so that sectors share their proxies.
    const auto lay = [](double from, double to, double step, double floor) {
      const double first = std::max(std::floor(from / step) - 3, floor);
      return std::pair(first, std::max(static_cast<std::size_t>(to / step - first) + 5, Stencil::size));
    };
    grid.score_step = proxy_score_step * coarseness_;
    grid.loading_step = proxy_loading_step * coarseness_;
    const auto [first_score, score_count] = lay(least, most, grid.score_step, -infinity);
    const auto [first_loading, loading_count] = lay(std::sqrt(loosest), std::sqrt(tightest), grid.loading_step, 0);
    grid.first_score = first_score * grid.score_step;
    grid.first_loading = first_loading * grid.loading_step;
    grid.scores = score_count;
    grid.loadings = loosest < tightest ? loading_count : 1;
    family.first_score = first_score;
    family.first_loading = first_loading;

    std::vector<Series>& powers = family.powers;
    powers.resize(grid.scores * grid.loadings);
    grid.entries.resize(powers.size(), Shapes::ProxyGrid::unused);
    std::vector<bool> is_corner(powers.size());
    for (const Member& member : members) {
      const auto at = grid.stencils(member.score, member.correlation);
      spread_powers(grid, at, member.count, member.scale, shapes_.orders, powers.data());
      const std::size_t corner = at.second.first * grid.scores + at.first.first;
      if (!is_corner[corner]) grid.spread(at, [&](std::size_t point, double /*weight*/) { grid.entries[point] = 0; });
      is_corner[corner] = true;
    }
  }

  void add_grid(Family& family) {
    auto& [members, rest, grid, first_score, first_loading, powers] = family;
    const Obligor& any = *grid.members[0];
    for (std::size_t point = 0; point < powers.size(); ++point) {
      if (grid.entries[point] == Shapes::ProxyGrid::unused) continue;
      const std::size_t across = point / grid.scores;
      const double score = (first_score + static_cast<double>(point % grid.scores)) * grid.score_step;
      const double loading = (first_loading + static_cast<double>(across)) * grid.loading_step;
      const auto [known, is_new] = proxy_thresholds_.try_emplace(score);
      if (is_new) known->second = book_.copula.latent(dependence::normal_cdf(score), 0).threshold;
      const Latent proxy{known->second, grid.loadings > 1 ? loading * loading : any.correlation};
      grid.entries[point] = shapes_.entries.size();
      shapes_.shapes[plain_shape(proxy, book_.steps[any.first].severity)].entries.push_back(grid.entries[point]);
      shapes_.entries.push_back({any.sector, powers[point]});
    }
    shapes_.grids.push_back(std::move(grid));
  }

  void join(std::size_t index, const Obligor& one) {
    Shapes::Entry& joined = shapes_.entries[index];
    add_powers(one.count, shapes_.scale_of(one), shapes_.orders, joined.powers);
    joined.members.push_back(&one);
    joined.largest = std::max(joined.largest, one.size);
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

  std::size_t plain_entry(const Obligor& one) {
    return entry(plain_shape(book_.latents[one.first], book_.steps[one.first].severity), one.sector);
  }

  std::size_t entry(std::size_t shape, std::uint32_t sector) {
    const auto [known, is_new] = entries_.try_emplace({shape, sector}, shapes_.entries.size());
    if (is_new) shapes_.shapes[shape].entries.push_back(known->second);
    if (is_new) shapes_.entries.push_back({sector});
    return known->second;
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
  ShapeSorter(*this, coarseness).add_all(obligors);
  for (Shape& shape : shapes) {
    double largest = 0;
    for (const std::size_t index : shape.entries)
      largest = std::max(largest, entries[index].members.empty() ? 1 : entries[index].largest / unit);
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
