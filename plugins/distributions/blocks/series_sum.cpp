#include "blocks/series_sum.hpp"

#include <bit>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

constexpr std::size_t exponent_fields = 2048;

std::size_t exponent_field(double x) { return (std::bit_cast<std::uint64_t>(x) >> 52U) % exponent_fields; }

double modulus_of(Complex z) {
  const double size = abs_squared(z);
  return std::isnormal(size) ? std::sqrt(size) : std::abs(z);
}

/// The sum of c[n] t^(n + 1), by Horner's rule on the even and the odd terms at once.
Complex sum_of_powers(std::span<const double> c, Complex t) {
  const Complex t2 = t * t;
  Complex odd = 0;
  Complex even = 0;
  for (std::size_t n = c.size(); n > 0; n -= 2) {
    odd = odd * t2 + c[n - 2];
    even = even * t2 + c[n - 1];
  }
  return (odd + even * t) * t;
}

}  // namespace

SeriesSum::SeriesSum(const SeriesFamily& family, std::span<const SeriesRow> rows) : family_(&family) {
  // A counting sort by binary exponent.
  std::array<std::uint32_t, exponent_fields> place{};
  std::size_t lowest = exponent_fields;
  std::size_t highest = 0;
  bool same_count = true;
  for (const SeriesRow& row : rows) {
    const std::size_t field = exponent_field(row.unit);
    ++place[field];
    lowest = std::min(lowest, field);
    highest = std::max(highest, field);
    same_count = same_count && row.count == rows[0].count;
  }
  if (same_count && !rows.empty()) common_count_ = rows[0].count;

  std::size_t size = 0;
  for (std::size_t field = highest + 1; field-- > lowest;) {
    if (place[field] == 0) continue;
    octaves_.push_back({std::ldexp(1.0, static_cast<int>(field) - 1022), size, size + place[field]});
    place[field] = size;
    size = padded_to_lanes(octaves_.back().end);
  }
  long_ = std::vector<LongSeries>(octaves_.size());
  for (std::vector<double>* column : {&unit_, &count_, &shape_}) column->resize(size);
  for (const SeriesRow& row : rows) {
    const std::size_t i = place[exponent_field(row.unit)]++;
    unit_[i] = row.unit;
    count_[i] = row.count;
    shape_[i] = row.shape;
  }
}

KernelColumns SeriesSum::columns(std::size_t first_octave, std::size_t last_octave) const {
  const std::size_t begin = octaves_[first_octave].begin;
  const std::size_t size = padded_to_lanes(octaves_[last_octave].end) - begin;
  return {&unit_[begin], &count_[begin], &shape_[begin], size, common_count_};
}

void SeriesSum::add_rescaled(std::span<const double> series, std::size_t from, std::size_t to,
                             std::span<double> out) const {
  const double ratio = octaves_[from].top / octaves_[to].top;
  double power = 1;
  for (std::size_t n = 0; n < series.size(); ++n) {
    power *= ratio;
    out[n] += power * series[n];
  }
}

std::span<const double> SeriesSum::short_from(std::size_t first_octave) const {
  const std::vector<double>& all = short_.get([&] {
    std::vector<double> sums(octaves_.size() * short_series);
    for (std::size_t octave = octaves_.size(); octave-- > 0;) {
      const std::span<double> own(&sums[octave * short_series], short_series);
      family_->series(columns(octave, octave), 1 / octaves_[octave].top, own);
      if (octave + 1 < octaves_.size())
        add_rescaled({own.data() + short_series, short_series}, octave + 1, octave, own);
    }
    return sums;
  });
  return {&all[first_octave * short_series], short_series};
}

std::span<const double> SeriesSum::long_from(std::size_t first_octave) const {
  return long_[first_octave].onwards.get([&] {
    std::vector<double> sums(long_series);
    // Where the first octave is at its long reach, those far enough below it are within the short one.
    const double short_top = octaves_[first_octave].top * (family_->short_reach / family_->long_reach);
    std::size_t octave = first_octave;
    for (; octave < octaves_.size() && octaves_[octave].top > short_top; ++octave) {
      const std::vector<double>& own = long_[octave].alone.get([&] {
        std::vector<double> series(long_series);
        family_->series(columns(octave, octave), 1 / octaves_[octave].top, series);
        return series;
      });
      add_rescaled(own, octave, first_octave, sums);
    }
    if (octave < octaves_.size()) add_rescaled(short_from(octave), octave, first_octave, sums);
    return sums;
  });
}

Complex SeriesSum::polynomial(std::size_t first_octave, Complex z, double size) const {
  const double top = octaves_[first_octave].top;
  return sum_of_powers(size * top <= family_->short_reach ? short_from(first_octave) : long_from(first_octave),
                       z * top);
}

bool SeriesSum::is_polynomial_at(Complex z) const {
  return octaves_.empty() || modulus_of(z) * octaves_[0].top <= family_->long_reach;
}

Complex SeriesSum::operator()(Complex z) const {
  if (z == 0.0) return 0;
  const double size = modulus_of(z);
  const auto is_small = [&](const Octave& octave) { return size * octave.top <= family_->long_reach; };
  const auto fits_kernel = [&](const Octave& octave) {
    return family_->rows && std::abs(z.real()) * octave.top <= kernel_real_limit &&
           std::abs(z.imag()) * octave.top <= kernel_phase_limit;
  };

  ComplexSum large;
  std::size_t octave = 0;
  for (; octave < octaves_.size() && !is_small(octaves_[octave]) && !fits_kernel(octaves_[octave]); ++octave) {
    for (std::size_t i = octaves_[octave].begin; i < octaves_[octave].end; ++i) {
      large.add(family_->row({unit_[i], count_[i], shape_[i]}, z));
    }
  }
  Complex total = large.value();
  const std::size_t first_middle = octave;
  while (octave < octaves_.size() && !is_small(octaves_[octave])) ++octave;
  if (octave > first_middle) total += family_->rows(z, columns(first_middle, octave - 1));
  if (octave < octaves_.size()) total += polynomial(octave, z, size);
  return total;
}

}  // namespace tailtrain::builtin
