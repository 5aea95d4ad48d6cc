#include "dependence/copula/transform/series_table.hpp"

#include "base/blocks.hpp"
#include "base/flushed_underflow.hpp"
#include "base/lanes.hpp"
#include "dependence/copula/heuristics.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

std::size_t in_whole_lanes(std::size_t width) { return (width + lane_count - 1) / lane_count * lane_count; }

/// The shapes at one value of the factors.
class GivenShapes {
 public:
  GivenShapes(const Shapes& shapes, FactorValues factors) : shapes_(shapes), chances_(shapes.latents.size()) {
    shapes.book.copula.chances(shapes.latents, factors, chances_);
    for (std::size_t i = 0; i < shapes.severities.size(); ++i) {
      if (shapes.severities[i].chances() == 0) continue;
      tied_.resize(shapes.severities.size());
      tied_[i] = shapes.severities[i].given(shapes.book.copula, factors);
    }
  }

  /// E exp(t X) for the shape's loss X.
  [[nodiscard]] Series generating(const Shapes::Shape& shape) const {
    Series sum{}, run{1};
    double fixed = 0;
    bool is_fixed = true;
    for (std::size_t k = 0; k < shape.rises.size(); ++k) {
      const Shapes::Rise& rise = shape.rises[k];
      is_fixed = is_fixed && rise.severity < 0;
      fixed += rise.amount;
      run = is_fixed ? of_rise({0, -1, fixed}) : k == 0 ? of_rise(rise) : product(run, of_rise(rise), shapes_.orders);
      for (std::size_t n = 1; n <= shapes_.orders; ++n) sum[n] += stop(shape, k) * run[n];
    }
    sum[0] = 1;
    return sum;
  }

  /// For each rise, E[its loss exp(t X)] / E exp(t X).
  void slopes(const Shapes::Shape& shape, std::span<Series> out) const {
    const std::size_t orders = shapes_.orders, rises = shape.rises.size();
    // First the losses after each rise, given that it is taken, with their chances.
    for (std::size_t k = rises; k-- > 0;) {
      out[k] = k + 1 < rises ? product(out[k + 1], of_rise(shape.rises[k + 1]), orders) : Series{};
      out[k][0] += stop(shape, k);
    }
    const Series whole = generating(shape);
    Series before{1};
    for (std::size_t k = 0; k < rises; ++k) {
      const Series own = of_rise(shape.rises[k]);
      Series slope{};
      for (std::size_t n = 0; n < orders; ++n) slope[n] = own[n + 1] * static_cast<double>(n + 1);
      if (k > 0) slope = product(slope, before, orders);
      out[k] = quotient(product(slope, out[k], orders), whole, orders);
      if (k + 1 < rises) before = product(before, own, orders);
    }
  }

  [[nodiscard]] double log_atom_mass(const Shapes::Shape& shape) const {
    double lost = 0, run = 1;
    for (std::size_t k = 0; k < shape.rises.size(); ++k) {
      if (shape.rises[k].severity >= 0) run *= shapes_.atom_masses[shape.rises[k].severity];
      lost += stop(shape, k) * (1 - run);
    }
    return std::log1p(-std::min(lost, 1 - 1e-16));
  }

 private:
  /// The chance that rise k is the last.
  [[nodiscard]] double stop(const Shapes::Shape& shape, std::size_t k) const {
    return chances_[shape.rises[k].latent] - (k + 1 < shape.rises.size() ? chances_[shape.rises[k + 1].latent] : 0);
  }

  [[nodiscard]] Series of_rise(const Shapes::Rise& rise) const {
    static constexpr Series exponential = [] {
      Series series{1};
      for (std::size_t n = 1; n < series.size(); ++n) series[n] = series[n - 1] / static_cast<double>(n);
      return series;
    }();
    const SeveritySeries* law = rise.severity < 0 ? nullptr : &shapes_.severities[rise.severity];
    Series series = law == nullptr ? exponential : law->chances() > 0 ? tied_[rise.severity] : law->marginal();
    double power = 1;
    for (std::size_t n = 1; n <= shapes_.orders && rise.amount != 1; ++n) series[n] *= power *= rise.amount;
    return series;
  }

  const Shapes& shapes_;
  std::vector<double> chances_;
  std::vector<Series> tied_;
};

TAILTRAIN_VECTORISED void add_products(std::span<double> out, const double* a, const double* b) {
  for (std::size_t n = 0; n < out.size(); n += lane_count)
    *reinterpret_cast<Lanes*>(&out[n]) +=
        *reinterpret_cast<const Lanes*>(a + n) * *reinterpret_cast<const Lanes*>(b + n);
}

}  // namespace

double coarseness_for(double relative) { return std::clamp(std::pow(relative / 1e-6, 1.0 / Stencil::size), 0.25, 2.0); }

Axis series_axis(const Book& book, double relative, double reach) {
  if (book.directions.columns == 0) return {};
  return Axis::reaching(reach,
                        series_table_step * coarseness_for(relative) / std::max(book.steepest, least_score_slope));
}

SectorSeries::SectorSeries(std::size_t sectors, Axis axis, std::size_t width)
    : axis_(axis), width_(in_whole_lanes(width)), numbers_(sectors * axis.size() * width_) {}

TAILTRAIN_VECTORISED void SectorSeries::add_to(std::span<double> sum, std::size_t sector, double y) const {
  const Stencil stencil = axis_.stencil(y);
  const double* rows = &numbers_[place(sector, stencil.first)];
  for (std::size_t n = 0; n < width_; n += lane_count) {
    Lanes total{};
    for (std::size_t i = 0; i < Stencil::size; ++i)
      total += stencil.weights[i] * *reinterpret_cast<const Lanes*>(rows + i * width_ + n);
    *reinterpret_cast<Lanes*>(&sum[n]) += total;
  }
}

void SectorSeries::take_from(std::span<const double> numbers, std::size_t sector, double y) {
  const Stencil stencil = axis_.stencil(y);
  for (std::size_t i = 0; i < Stencil::size; ++i)
    add_scaled(at(sector, stencil.first + i), stencil.weights[i], numbers);
}

SectorSeries tabulate_series(const Shapes& shapes, Axis axis, double common, bool atoms, const Context& context) {
  const std::size_t orders = shapes.orders, sectors = shapes.book.sectors();
  context.require_memory(static_cast<double>(sectors * axis.size() * (orders + lane_count) * sizeof(double)),
                         "The tables of the sectors");
  SectorSeries table(sectors, axis, orders + (atoms ? 1 : 0));
  const bool varies = shapes.book.directions.columns > 0;
  in_blocks(varies ? axis.size() : 1, Stencil::size, [&](std::size_t begin, std::size_t end) {
    const FlushedUnderflow flushed;
    for (std::size_t row = begin; row < end; ++row) {
      context.poll();
      const GivenShapes given(shapes, {axis.at(row), common});
      for (const Shapes::Shape& shape : shapes.shapes) {
        const Series cgf = logarithm(given.generating(shape), orders);
        const double log_atoms = atoms ? given.log_atom_mass(shape) : 0;
        for (const std::size_t index : shape.entries) {
          const Shapes::Entry& entry = shapes.entries[index];
          const std::span<double> sums = table.at(entry.sector, row);
          add_products(sums.first(in_whole_lanes(orders)), &entry.powers[1], &cgf[1]);
          if (atoms) sums[orders] += entry.powers[0] * log_atoms;
        }
      }
    }
  });
  for (std::size_t row = 1; row < axis.size() && !varies; ++row)
    std::ranges::copy(table.at(0, 0), table.at(0, row).begin());
  return table;
}

double seconds_to_tabulate(const Shapes& shapes, Axis axis) {
  std::size_t chances = shapes.latents.size(), rises = 0;
  for (const SeveritySeries& severity : shapes.severities) chances += 2 * severity.chances();
  for (const Shapes::Shape& shape : shapes.shapes) rises += shape.rises.size() + 1;
  const double row = static_cast<double>(chances) * seconds_a_chance +
                     (static_cast<double>(rises) / 2 + static_cast<double>(shapes.entries.size()) / 16) *
                         seconds_a_shape * static_cast<double>(shapes.orders) / most_orders;
  return row * static_cast<double>(shapes.book.directions.columns > 0 ? axis.size() : 1);
}

SeriesShares::SeriesShares(const Shapes& shapes, Matrix& shares)
    : shapes_(shapes), shares_(shares), proxy_sums_(shapes.entries.size()) {}

void SeriesShares::credit(const Obligor& one, std::size_t step, std::span<const double> sums) {
  const std::size_t row = shapes_.book.steps[one.first + step].row, width = in_whole_lanes(shapes_.orders);
  const double scale = shapes_.scale_of(one);
  Series powers{one.count * shapes_.unit * scale};
  for (std::size_t n = 1; n < shapes_.orders; ++n) powers[n] = powers[n - 1] * scale;
  for (std::size_t c = 0; c < shares_.columns; ++c)
    shares_(row, c) += inner_product(sums.subspan(c * width, shapes_.orders), powers);
}

void SeriesShares::add(std::span<const SectorSeries> functionals, double common, const Context& context) {
  const Axis axis = functionals[0].axis();
  const std::size_t width = functionals[0].width(), length = functionals.size() * width;
  std::vector<GivenShapes> given;
  given.reserve(axis.size());
  for (std::size_t row = 0; row < axis.size(); ++row) given.emplace_back(shapes_, FactorValues{axis.at(row), common});
  constexpr std::size_t shapes_a_task = 64;
  in_blocks(shapes_.shapes.size(), shapes_a_task, [&](std::size_t begin, std::size_t end) {
    const FlushedUnderflow flushed;
    context.poll();
    for (const Shapes::Shape& shape : std::span(shapes_.shapes).subspan(begin, end - begin)) {
      const std::size_t rises = shape.rises.size();
      std::vector<Series> slopes(axis.size() * rises);
      for (std::size_t row = 0; row < axis.size(); ++row) given[row].slopes(shape, {&slopes[row * rises], rises});
      for (const std::size_t index : shape.entries) {
        const Shapes::Entry& entry = shapes_.entries[index];
        for (std::size_t k = 0; k < rises; ++k) {
          std::vector<double> sums = std::move(proxy_sums_[index]);
          sums.resize(length);
          for (std::size_t c = 0; c < functionals.size(); ++c) {
            for (std::size_t row = 0; row < axis.size(); ++row)
              add_products({&sums[c * width], width}, functionals[c].at(entry.sector, row).data(),
                           slopes[row * rises + k].data());
          }
          for (const Obligor* one : entry.members) credit(*one, k, sums);
          proxy_sums_[index] = entry.members.empty() ? std::move(sums) : std::vector<double>();
        }
      }
    }
  });
}

void SeriesShares::finish(const Context& context) {
  in_blocks(shapes_.grids.size(), 1, [&](std::size_t index, std::size_t /*end*/) {
    context.poll();
    const Shapes::ProxyGrid& grid = shapes_.grids[index];
    std::vector<double> sums(shares_.columns * in_whole_lanes(shapes_.orders));
    for (const Obligor* one : grid.members) {
      std::ranges::fill(sums, 0);
      grid.spread(shapes_.score_of(*one), one->correlation, [&](std::size_t point, double weight) {
        add_scaled(sums, weight, proxy_sums_[grid.entries[point]]);
      });
      credit(*one, 0, sums);
    }
  });
}

}  // namespace tailtrain::copula
