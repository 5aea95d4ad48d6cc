/// Tensor cross interpolation (Oseledets and Tyrtyshnikov, "TT-cross approximation for multidimensional arrays"),
/// with pivots from a rank-revealing LU factorisation.
///
/// A bond sees g as a matrix: rows are the leading bits of the index, columns the trailing bits. The candidate
/// rows are the last bond's pivots with one more bit, and a core interpolates them all from those it picks.
#include <numbers>
#include <set>
#include <tailtrain/tensor/algebra.hpp>
#include <unordered_map>

#include "shared/sampler.hpp"

namespace tailtrain::builtin {
namespace {

using Indices = std::vector<std::uint64_t>;

/// A bond's rank is trusted when so many columns beyond it add nothing.
constexpr std::size_t spare_columns = 6;
/// Errors add up along the train, so each bond starts with this share of the slack.
constexpr double first_share = 1.0 / 32;
/// Of the indices that fail a check, the worst few join the columns of every bond.
constexpr std::size_t seeds_a_sweep = 4;
/// Fresh indices in a check, below each power of two: a CF has features on every scale.
constexpr std::size_t checks_a_scale = 12;
/// A rough function takes many samples, and may hide narrow peaks between them, so the check grows with them.
constexpr std::size_t samples_a_check = 2;
/// A checked index must be this many times within its slack, which leaves room for those that were not checked.
constexpr double check_margin = 4;
/// Within so many rounding floors of its value, an entry would only offer noise as a pivot.
constexpr double noise_floors = 4;
/// A CF changes most near 0, so one random column in so many is uniform in its logarithm.
constexpr std::uint64_t columns_a_log_uniform = 4;
/// The lowest bits of a column are drawn apart, since a double cannot reach them on a long grid.
constexpr unsigned jittered_bits = 2;
/// Where every column was a pivot the rank may be far higher, so the columns grow by one in so many.
constexpr std::size_t growth_divisor = 4;
/// Most misses come from a feature that no column saw. When they outlast so many sweeps, the bonds' errors add up,
/// and each bond's share is halved.
constexpr int sweeps_a_halving = 3;

/// The source, with no index sampled twice.
class Entries {
 public:
  struct Entry {
    Complex value;
    double slack = 0;
  };

  explicit Entries(Sampler sampler) : sample_(sampler) {}

  std::vector<Entry> at(const Indices& indices) {
    Indices missing;
    for (const std::uint64_t index : indices) {
      if (known_.try_emplace(index).second) missing.push_back(index);
    }
    const Samples fresh = sample_(std::vector<double>(missing.begin(), missing.end()));
    for (std::size_t i = 0; i < missing.size(); ++i) known_[missing[i]] = {fresh.values[i], fresh.slack[i]};
    std::vector<Entry> entries;
    for (const std::uint64_t index : indices) entries.push_back(known_[index]);
    return entries;
  }

  [[nodiscard]] std::size_t size() const { return known_.size(); }

 private:
  Sampler sample_;
  std::unordered_map<std::uint64_t, Entry> known_;
};

/// A matrix as `weights` times some of its own rows.
struct Cross {
  std::vector<std::size_t> rows;
  /// Column-major, a column for each pivot.
  std::vector<Complex> weights;
};

/// Gaussian elimination that pivots on the entry furthest beyond its slack, until all are within `share` of it.
/// A library's LU pivots on size alone.
Cross cross_of(std::vector<Entries::Entry> rest, std::size_t height, double share) {
  for (auto& [value, slack] : rest)
    slack = std::max(slack, noise_floors * tensor::rounding_floor * std::abs(value) / share);
  Cross cross;
  std::vector<Complex> multipliers(height);
  const auto excess = [](const Entries::Entry& entry) {
    return (std::abs(entry.value.real()) + std::abs(entry.value.imag())) / entry.slack;
  };
  for (;;) {
    std::size_t pivot = 0;
    double worst = 0;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      if (const double size = excess(rest[i]); size > worst) std::tie(worst, pivot) = std::pair(size, i);
    }
    if (worst <= share) return cross;
    const std::size_t row = pivot % height;
    for (std::size_t i = 0; i < height; ++i) multipliers[i] = rest[pivot - row + i].value / rest[pivot].value;
    multipliers[row] = 1;
    for (std::size_t top = 0; top < rest.size(); top += height) {
      const Complex in_row = rest[top + row].value;
      for (std::size_t i = 0; i < height; ++i) rest[top + i].value -= multipliers[i] * in_row;
    }
    for (std::size_t i = 0; i < height; ++i) rest[pivot - row + i].value = 0;
    for (std::size_t top = 0; top < cross.weights.size(); top += height) {
      const Complex in_row = cross.weights[top + row];
      for (std::size_t i = 0; i < height; ++i) cross.weights[top + i] -= multipliers[i] * in_row;
    }
    cross.weights.insert(cross.weights.end(), multipliers.begin(), multipliers.end());
    cross.rows.push_back(row);
  }
}

class Interpolation {
 public:
  Interpolation(const Source& source, const BuildRequest& request)
      : request_(request), entries_(Sampler(source, request)), columns_(request.bits) {}

  /// A train that interpolates each bond's columns within `share` of the slack.
  Train sweep(double share) {
    Train train;
    Indices pivots{0};
    for (std::size_t trailing = request_.bits; trailing-- > 0;) {
      Indices rows = pivots;
      for (const std::uint64_t pivot : pivots) rows.push_back(pivot + (std::uint64_t{1} << trailing));
      const Cross cross = trailing == 0 ? last_core(rows) : choose_rows(rows, trailing, share);
      train.emplace_back(pivots.size(), cross.rows.size()).data = cross.weights;
      pivots.clear();
      for (const std::size_t row : cross.rows) pivots.push_back(rows[row]);
    }
    return train;
  }

  /// Whether `train` holds at the landmarks and at fresh indices of every scale. The worst misses become seeds.
  bool check(const Train& train) {
    Indices indices = landmarks(request_.bits);
    for (std::size_t scale = 1; scale <= request_.bits; ++scale) {
      for (std::size_t i = 0; i < checks_a_scale; ++i) indices.push_back(random_() >> (64 - scale));
    }
    const std::size_t extra = (entries_.size() - checked_) / samples_a_check;
    for (std::size_t i = 0; i < extra; ++i) {
      indices.push_back(random_() >> (64 - request_.bits + (i % 2 == 0 ? 0 : random_() % request_.bits)));
    }
    const std::size_t before = entries_.size();
    const std::vector<Entries::Entry> entries = entries_.at(indices);
    checked_ += entries_.size() - before;
    const std::vector<Complex> values = tensor::entries(train, indices);
    std::set<std::pair<double, std::uint64_t>, std::greater<>> misses;
    for (std::size_t i = 0; i < indices.size(); ++i) {
      const double excess = check_margin * std::abs(values[i] - entries[i].value) / entries[i].slack;
      if (!(excess <= 1)) misses.emplace(std::isnan(excess) ? infinity : excess, indices[i]);
    }
    auto miss = misses.begin();
    for (std::size_t i = 0; i < std::min(seeds_a_sweep, misses.size()); ++i) seed((miss++)->second);
    return misses.empty();
  }

  void seed(std::uint64_t index) {
    for (std::size_t trailing = 1; trailing < request_.bits; ++trailing) add_column(trailing, index);
  }

 private:
  void add_column(std::size_t trailing, std::uint64_t index) {
    columns_[trailing].insert(index & ((std::uint64_t{1} << trailing) - 1));
  }

  /// Polynomials stray most near the ends of a panel, so most columns have Chebyshev's density.
  std::uint64_t random_column(std::size_t trailing) {
    const double u = random_.uniform();
    const bool any_scale = random_() % columns_a_log_uniform == 0;
    const double place =
        any_scale ? std::exp2(-u * static_cast<double>(trailing)) : std::pow(std::sin(std::numbers::pi / 2 * u), 2);
    return static_cast<std::uint64_t>(std::ldexp(place, static_cast<int>(trailing))) ^
           (random_() >> (64 - jittered_bits));
  }

  Cross last_core(const Indices& rows) {
    Cross cross{{0}, {}};
    for (const Entries::Entry& entry : entries_.at(rows)) cross.weights.push_back(entry.value);
    return cross;
  }

  /// Adds columns until the rank stops growing.
  Cross choose_rows(const Indices& rows, std::size_t trailing, double share) {
    const std::set<std::uint64_t>& columns = columns_[trailing];
    const std::uint64_t all_columns = std::uint64_t{1} << trailing;
    for (std::size_t wanted = rows.size() / 2;;) {
      wanted = std::min<std::uint64_t>(wanted + spare_columns, all_columns);
      while (columns.size() < wanted) add_column(trailing, random_column(trailing));
      Indices indices;
      for (const std::uint64_t column : columns) {
        for (const std::uint64_t row : rows) indices.push_back(row + column);
      }
      Cross cross = cross_of(entries_.at(indices), rows.size(), share);
      const std::size_t rank = cross.rows.size();
      require_within_cap(rank, request_);
      if (rank == 0) return {{0}, std::vector<Complex>(rows.size())};
      if (rank == rows.size() || rank + spare_columns <= columns.size() || columns.size() == all_columns) return cross;
      wanted = rank == columns.size() ? rank + rank / growth_divisor : rank;
    }
  }

  BuildRequest request_;
  Entries entries_;
  /// By the number of trailing bits. They are kept from sweep to sweep, so that most samples are known.
  std::vector<std::set<std::uint64_t>> columns_;
  /// The samples that served a check first.
  std::size_t checked_ = 0;
  Random random_{0};
};

class Tci final : public Builder {
 public:
  static constexpr About about{"tci", "Tensor cross interpolation of a black-box CF, checked on fresh samples."};
  static constexpr StageTraits stage_traits{};
  static constexpr std::array parameters{
      Parameter::integer("sweeps", "The most sweeps before it gives up.").at_least(1).at_most(1000).fallback(16)};

  explicit Tci(const Arguments& arguments) : sweeps_(static_cast<int>(arguments.number("sweeps"))) {}

  [[nodiscard]] Train build(const Source& source, const BuildRequest& request) const override {
    Interpolation interpolation(source, request);
    interpolation.seed(0);
    interpolation.seed(~std::uint64_t{0});
    // The zero train misses where g is largest, which seeds the first sweep there.
    if (Train zero = tensor::exponential(request.bits, {0, 0}); interpolation.check(zero)) return zero;
    double share = first_share;
    for (int sweep = 1; sweep <= sweeps_; ++sweep) {
      Train train = interpolation.sweep(share);
      if (interpolation.check(train)) return train;
      if (sweep % sweeps_a_halving == 0) share /= 2;
    }
    throw Error(Fault::not_converged, "cross interpolation did not converge in " + std::to_string(sweeps_) +
                                          " sweeps. Loosen --tol, or choose another --builder or --engine.");
  }

 private:
  int sweeps_;
};

}  // namespace

tt_plugin tci() { return plugin<Tci>(); }

}  // namespace tailtrain::builtin
