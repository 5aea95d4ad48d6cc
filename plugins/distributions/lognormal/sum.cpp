#include "lognormal/sum.hpp"

#include "lognormal/saddle.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// Above this sigma the series reaches too little to be of use.
constexpr double widest_series_sigma = 1;
/// Further out the phase is so large that the series' few roundings of it would show in the CF at 1e-14.
constexpr double furthest_lognormal_reach = 32;

/// The |z scale| up to which twelve cumulants suffice, rounded down to a power of two. The series diverges, but a
/// lognormal is a limit of sums of gamma variables, so for Re z <= 0 the error is under the first term dropped.
double lognormal_reach(double sigma) {
  static_assert(short_series == 12);
  const double reach = 0.027 / (std::expm1(square(sigma)) * std::exp(6 * square(sigma)));
  return std::ldexp(1.0, std::ilogb(std::min(reach, furthest_lognormal_reach)));
}

Complex lognormal_row(const SeriesRow& row, Complex z) {
  return row.count * lognormal_saddle_cgf(row.unit * lognormal_reach(row.shape), row.shape, z);
}

// With q = exp(sigma^2), cumulant n + 1 is mean^(n + 1) (q - 1)^n n! u[n], where n! u[n] counts the inversions of
// trees (Mallows and Riordan, 1968). Its recurrence has only positive terms, unlike the one from moments.
void lognormal_series(const KernelColumns& rows, double scale, std::span<double> out) {
  std::array<CompensatedSum, short_series> sums;
  for (std::size_t row = 0; row < rows.size; ++row) {
    if (rows.count[row] == 0) continue;
    const double sigma = rows.shape[row];
    const double spread = std::expm1(square(sigma));
    const double mean = rows.unit[row] * scale * lognormal_reach(sigma) * std::exp(square(sigma) / 2);
    std::array<double, short_series> u{1};
    std::array<double, short_series> weighted{1};
    double geometric_sum = 1;
    double power = rows.count[row] * mean;
    sums[0].add(power);
    for (std::size_t n = 1; n < short_series; ++n) {
      for (std::size_t i = 0; i < n; ++i) u[n] += weighted[i] * u[n - 1 - i];
      u[n] /= static_cast<double>(n);
      geometric_sum = 1 + (1 + spread) * geometric_sum;
      weighted[n] = geometric_sum * u[n];
      power *= mean * spread;
      sums[n].add(power * u[n]);
    }
  }
  for (std::size_t n = 0; n < short_series; ++n) out[n] = sums[n].value() / static_cast<double>(n + 1);
}

/// Band 0 has only a table, and the last only a series. Band k between them has both, at refinement k - 1.
constexpr int sigma_bands = LognormalTable::finest + 3;

int sigma_band(double sigma) { return sigma > widest_series_sigma ? 0 : LognormalTable::refinement_for(sigma) + 1; }

std::unique_ptr<const SeriesSum> series_of_lognormals(std::span<const LognormalRow> rows) {
  static const SeriesFamily family{lognormal_row, nullptr, lognormal_series, 1, 1};
  std::vector<SeriesRow> scaled;
  scaled.reserve(rows.size());
  for (const LognormalRow& row : rows) scaled.push_back({row.scale / lognormal_reach(row.sigma), row.count, row.sigma});
  return std::make_unique<SeriesSum>(family, scaled);
}

}  // namespace

LognormalSum::LognormalSum(std::span<const LognormalRow> rows) {
  std::array<std::array<std::vector<LognormalRow>, sigma_bands>, 2> sorted;
  CompensatedSum constant;
  for (const auto& [scale, sigma, count] : rows) {
    if (std::isinf(scale / (sigma > 0 && sigma <= widest_series_sigma ? lognormal_reach(widest_series_sigma) : 1))) {
      throw Error(Fault::bad_input, "a weight times its lognormal's median overflows. Use a larger unit.");
    }
    if (sigma == 0 || scale == 0) {
      constant.add(count * scale);
    } else {
      sorted[scale < 0 ? 1 : 0][sigma_band(sigma)].push_back({std::abs(scale), sigma, count});
    }
  }
  constant_ = constant.value();
  for (const int side : {0, 1}) {
    for (int band = 0; band < sigma_bands; ++band) {
      std::vector<LognormalRow>& members = sorted[side][band];
      if (members.empty()) continue;
      Group& group = groups_.emplace_back(Group{1.0 - 2 * side});
      if (band > 0) group.series = series_of_lognormals(members);
      if (band == sigma_bands - 1) continue;
      group.pool = LognormalPool::take_from(members);
      if (!members.empty()) group.table = std::make_unique<LognormalTable>(std::move(members), std::max(0, band - 1));
    }
  }
}

void LognormalSum::add_group(const Group& group, std::span<const Complex> z, std::span<Complex> out) {
  const bool series_alone = !group.table && !group.pool;
  std::vector<std::size_t> places;
  std::vector<Complex> tabled;
  for (std::size_t i = 0; i < z.size(); ++i) {
    const Complex at = group.sign * z[i];
    if (at.real() > 0) {
      out[i] += infinity;
    } else if (std::isinf(at.real()) || std::isinf(at.imag())) {
      out[i] -= infinity;
    } else if (group.series && (series_alone || group.series->is_polynomial_at(at))) {
      out[i] += (*group.series)(at);
    } else if (at != 0.0) {
      if (group.pool) out[i] += (*group.pool)(at);
      if (!group.table) continue;
      if (group.table->serves(at)) {
        places.push_back(i);
        tabled.push_back(at);
      } else {
        out[i] += group.table->cgf_by_saddles(at);
      }
    }
  }
  if (tabled.empty()) return;
  std::vector<Complex> sums(tabled.size());
  group.table->cgf(tabled, sums);
  for (std::size_t k = 0; k < places.size(); ++k) out[places[k]] += sums[k];
}

void LognormalSum::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  map_each(z, out, [&](Complex at) { return constant_ == 0 ? 0 : at * constant_; });
  for (const Group& group : groups_) add_group(group, z, out);
}

}  // namespace tailtrain::builtin
