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

SeriesRow event_row(const Events& events, std::size_t row, double weight, double count) {
  const double mean = events.means[events.means.size() == 1 ? 0 : row];
  return events.form == Events::Form::trials ? SeriesRow{weight, count, mean} : SeriesRow{weight, count * mean};
}

}  // namespace

// A counting sort by binary exponent.
template <class RowAt>
void SeriesSum::sort_rows(std::size_t size, const RowAt& row_at) {
  std::array<std::uint32_t, exponent_fields> place{};
  std::size_t lowest = exponent_fields;
  std::size_t highest = 0;
  const double first_count = size > 0 ? row_at(0).count : 0;
  bool same_count = true;
  for (std::size_t i = 0; i < size; ++i) {
    const SeriesRow row = row_at(i);
    const std::size_t field = exponent_field(row.unit);
    ++place[field];
    lowest = std::min(lowest, field);
    highest = std::max(highest, field);
    same_count &= row.count == first_count;
  }
  if (same_count) common_count_ = first_count;

  std::size_t padded = 0;
  for (std::size_t field = highest + 1; field-- > lowest;) {
    if (place[field] == 0) continue;
    octaves_.push_back({std::ldexp(1.0, static_cast<int>(field) - 1022), padded, padded + place[field]});
    place[field] = padded;
    padded = padded_to_lanes(octaves_.back().end);
  }
  long_ = std::vector<LongSeries>(octaves_.size());
  const bool keeps_counts = !(common_count_ > 0 && family_->reads_common_count);
  unit_.resize(padded);
  shape_.resize(padded);
  count_.resize(keeps_counts ? padded : 0);
  for (std::size_t i = 0; i < size; ++i) {
    const SeriesRow row = row_at(i);
    const std::size_t to = place[exponent_field(row.unit)]++;
    unit_[to] = row.unit;
    shape_[to] = row.shape;
    if (keeps_counts) count_[to] = row.count;
  }
}

SeriesSum::SeriesSum(const SeriesFamily& family, std::span<const SeriesRow> rows) : family_(&family) {
  sort_rows(rows.size(), [rows](std::size_t i) { return rows[i]; });
}

SeriesSum::SeriesSum(const SeriesFamily& family, const Events& events, std::span<const double> weights,
                     std::span<const double> counts)
    : family_(&family) {
  sort_rows(weights.size(), [&](std::size_t i) { return event_row(events, i, weights[i], counts[i]); });
}

KernelColumns SeriesSum::columns(std::size_t first_octave, std::size_t last_octave) const {
  const std::size_t begin = octaves_[first_octave].begin;
  const std::size_t size = padded_to_lanes(octaves_[last_octave].end) - begin;
  return {&unit_[begin], count_.empty() ? nullptr : &count_[begin], &shape_[begin], size, common_count_};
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
      large.add(family_->row({unit_[i], count_.empty() ? common_count_ : count_[i], shape_[i]}, z));
    }
  }
  Complex total = large.value();
  const std::size_t first_middle = octave;
  while (octave < octaves_.size() && !is_small(octaves_[octave])) ++octave;
  if (octave > first_middle) total += family_->rows(z, columns(first_middle, octave - 1));
  if (octave < octaves_.size()) total += polynomial(octave, z, size);
  return total;
}

EventBlock::EventBlock(Events::Form form, std::span<const double> means, const Facts& typical,
                       std::span<const double> weights, std::span<const double> counts)
    : family_(form == Events::Form::trials ? bernoulli_family() : poisson_family()),
      // A row goes by the top of its octave.
      events_{form, means, typical.noise, typical.cost, family_.long_reach / 2},
      weights_(weights),
      counts_(counts) {}

void EventBlock::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  if (weights_.size() >= fewest_rows_worth_sorting) {
    const auto& sum = sum_.get([&] { return std::make_unique<SeriesSum>(family_, events_, weights_, counts_); });
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = (*sum)(z[i]);
    return;
  }
  std::ranges::fill(out, 0);
  for (std::size_t row = 0; row < weights_.size(); ++row) {
    const SeriesRow one = event_row(events_, row, weights_[row], counts_[row]);
    for (std::size_t i = 0; i < z.size(); ++i) out[i] += family_.row(one, z[i]);
  }
}

}  // namespace tailtrain::builtin
