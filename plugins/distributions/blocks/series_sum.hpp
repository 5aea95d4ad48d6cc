/// The CGF of many rows of one family: a polynomial for all the small ones together, vector code for the rest.
#pragma once

#include <functional>
#include <memory>
#include <tailtrain/sdk/columns.hpp>

#include "blocks/lazy.hpp"
#include "kernels/kernels.hpp"

namespace tailtrain::builtin {

/// Adds count * K(shape, z unit) to a CGF.
struct SeriesRow {
  double unit = 0, count = 0, shape = 0;
};

/// A function K, in the three ways it is summed.
struct SeriesFamily {
  /// One row, at any argument.
  std::function<Complex(const SeriesRow& row, Complex z)> row;
  /// Many rows, within the kernels' limits. May be empty.
  std::function<std::remove_pointer_t<Kernels::RowSum>> rows;
  std::function<std::remove_pointer_t<Kernels::Series>> series;
  /// The largest |z unit| at which the short and the long series are exact to rounding.
  double short_reach, long_reach;
  /// Whether `rows` and `series` need no column of counts where there is a common one.
  bool reads_common_count = false;
};

const SeriesFamily& bernoulli_family();
const SeriesFamily& poisson_family();
const SeriesFamily& gamma_family();

/// The way a row is summed depends on z alone, so results do not depend on the order of calls.
class SeriesSum {
 public:
  SeriesSum(const SeriesFamily& family, std::span<const SeriesRow> rows);
  /// For rows of weighted events.
  SeriesSum(const SeriesFamily& family, const Events& events, std::span<const double> weights,
            std::span<const double> counts);

  [[nodiscard]] Complex operator()(Complex z) const;
  /// Whether one polynomial serves every row.
  [[nodiscard]] bool is_polynomial_at(Complex z) const;

 private:
  /// The rows from `begin` to `end`, whose |unit| is under `top`, a power of two, and at least half of it.
  struct Octave {
    double top;
    std::size_t begin, end;
  };

  /// Fills the columns from `row_at(0)` to `row_at(size - 1)`, by octave.
  template <class RowAt>
  void sort_rows(std::size_t size, const RowAt& row_at);
  [[nodiscard]] KernelColumns columns(std::size_t first_octave, std::size_t last_octave) const;
  /// Adds a series in z times one octave's top to one in z times another's.
  void add_rescaled(std::span<const double> series, std::size_t from, std::size_t to, std::span<double> out) const;
  /// The series in z top of an octave's rows and all later ones.
  [[nodiscard]] std::span<const double> short_from(std::size_t first_octave) const;
  [[nodiscard]] std::span<const double> long_from(std::size_t first_octave) const;
  [[nodiscard]] Complex polynomial(std::size_t first_octave, Complex z, double size) const;

  const SeriesFamily* family_;
  /// `count_` is empty where the common count serves.
  std::vector<double> unit_, count_, shape_;
  double common_count_ = 0;
  /// The largest units first.
  std::vector<Octave> octaves_;
  Lazy<std::vector<double>> short_;
  struct LongSeries {
    Lazy<std::vector<double>> alone, onwards;
  };
  /// For each octave.
  std::vector<LongSeries> long_;
};

/// The `ColumnBlock` of trials or of Poisson counts. It does no work until it is first asked for a CGF.
class EventBlock final : public ColumnBlock {
 public:
  /// `typical` are the facts of a row that is no constant.
  EventBlock(Events::Form form, std::span<const double> means, const Facts& typical, std::span<const double> weights,
             std::span<const double> counts);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::optional<Events> events() const override { return events_; }

 private:
  const SeriesFamily& family_;
  Events events_;
  std::span<const double> weights_, counts_;
  Lazy<std::unique_ptr<SeriesSum>> sum_;
};

/// Fewer rows are added up one by one.
inline constexpr std::size_t fewest_rows_worth_sorting = 3;

/// The `Block` of a law T with `static const SeriesFamily& family()` and `std::optional<SeriesRow> series_row()`.
/// It does no work until it is first asked for a CGF.
template <class T>
class SeriesBlock final : public Block {
 public:
  explicit SeriesBlock(const Rows<T>& rows) : rows_(rows) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    const auto& sum = sum_.get([&] { return gather(); });
    if (!sum) return rows_.cgf(z, out);
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = (*sum)(z[i]);
  }

 private:
  [[nodiscard]] std::unique_ptr<SeriesSum> gather() const {
    if (rows_.laws.size() < fewest_rows_worth_sorting) return nullptr;
    std::vector<SeriesRow> rows(rows_.laws.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::optional<SeriesRow> row = rows_.laws[i].series_row();
      if (!row) return nullptr;
      rows[i] = {row->unit * rows_.weights[i], row->count * rows_.counts[i], row->shape};
    }
    return std::make_unique<SeriesSum>(T::family(), rows);
  }

  Rows<T> rows_;
  Lazy<std::unique_ptr<SeriesSum>> sum_;
};

}  // namespace tailtrain::builtin
