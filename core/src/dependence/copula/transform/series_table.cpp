#include "dependence/copula/transform/series_table.hpp"

#include "base/blocks.hpp"
#include "base/flushed_underflow.hpp"
#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/transform/given_shapes.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

std::size_t in_whole_lanes(std::size_t width) { return (width + lane_count - 1) / lane_count * lane_count; }

/// Adds to sums[n], for each block of rows, the functional's term n times the slope's.
TAILTRAIN_VECTORISED void apply_functional(std::span<const LaneSeries> functional, const LaneSeries* slopes,
                                           std::size_t stride, std::span<double> sums) {
  for (std::size_t n = 0; n < sums.size(); ++n) {
    Lanes sum{};
    for (std::size_t block = 0; block < functional.size(); ++block)
      sum += functional[block].term[n] * slopes[block * stride].term[n];
    sums[n] += sum[0] + sum[1] + (sum[2] + sum[3]);
  }
}

/// By column, then by block of rows.
std::vector<LaneSeries> in_lanes(std::span<const SectorSeries> functionals, std::size_t sector, std::size_t blocks) {
  std::vector<LaneSeries> turned(functionals.size() * blocks);
  for (std::size_t c = 0; c < functionals.size(); ++c) {
    for (std::size_t row = 0; row < functionals[c].axis().size(); ++row) {
      const std::span<const double> numbers = functionals[c].at(sector, row);
      for (std::size_t n = 0; n < numbers.size(); ++n)
        turned[c * blocks + row / lane_count].term[n][row % lane_count] = numbers[n];
    }
  }
  return turned;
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
  in_blocks(axis.size(), lane_count, [&](std::size_t begin, std::size_t end) {
    const FlushedUnderflow flushed;
    context.poll();
    std::vector<LaneSeries> sums(sectors);
    GivenShapes(shapes, axis, begin, common).add_cgfs(sums, atoms);
    for (std::size_t sector = 0; sector < sectors; ++sector) {
      for (std::size_t row = begin; row < end; ++row) {
        for (std::size_t n = 0; n < orders; ++n) table.at(sector, row)[n] = sums[sector].term[n + 1][row - begin];
        if (atoms) table.at(sector, row)[orders] = sums[sector].term[0][row - begin];
      }
    }
  });
  return table;
}

double seconds_to_tabulate(const Shapes& shapes, Axis axis) {
  std::size_t chances = shapes.latents.size(), terms = 0;
  for (const SeveritySeries& severity : shapes.severities) chances += 2 * severity.chances();
  for (const Shapes::Shape& shape : shapes.shapes)
    terms += (shape.orders + 2) * (2 * shape.rises.size() + shape.entries.size() + shape.orders / 2);
  return (static_cast<double>(chances) * seconds_a_chance + static_cast<double>(terms) * seconds_a_series_term) *
         static_cast<double>(axis.size());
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

void SeriesShares::add(std::span<const SectorSeries> functionals, std::span<const std::size_t> columns, double common,
                       const Context& context) {
  const Axis axis = functionals[0].axis();
  const std::size_t length = shares_.columns * functionals[0].width(),
                    blocks = in_whole_lanes(axis.size()) / lane_count;
  if (shapes_.shapes.empty()) return;
  std::vector<GivenShapes> given;
  given.reserve(blocks);
  for (std::size_t block = 0; block < blocks; ++block) given.emplace_back(shapes_, axis, block * lane_count, common);
  std::vector<std::vector<LaneSeries>> by_sector;
  for (std::size_t sector = 0; sector < shapes_.book.sectors(); ++sector)
    by_sector.push_back(in_lanes(functionals, sector, blocks));
  constexpr std::size_t shapes_a_task = 64;
  in_blocks(shapes_.shapes.size(), shapes_a_task, [&](std::size_t begin, std::size_t end) {
    const FlushedUnderflow flushed;
    context.poll();
    std::vector<LaneSeries> slopes;
    std::vector<double> own;
    for (const Shapes::Shape& shape : std::span(shapes_.shapes).subspan(begin, end - begin)) {
      const std::size_t rises = shape.rises.size();
      slopes.resize(std::max(slopes.size(), blocks * rises));
      for (std::size_t block = 0; block < blocks; ++block) given[block].slopes(shape, {&slopes[block * rises], rises});
      for (const std::size_t index : shape.entries) {
        const Shapes::Entry& entry = shapes_.entries[index];
        std::vector<double>& sums = entry.members.empty() ? proxy_sums_[index] : own;
        for (std::size_t k = 0; k < rises; ++k) {
          own.clear();
          sums.resize(length);
          for (std::size_t c = 0; c < columns.size(); ++c) {
            apply_functional(std::span(by_sector[entry.sector]).subspan(c * blocks, blocks), &slopes[k], rises,
                             std::span(sums).subspan(columns[c] * functionals[0].width(), shape.orders));
          }
          for (const Obligor* one : entry.members) credit(*one, k, sums);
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
      grid.spread(grid.stencils(shapes_.score_of(*one), one->correlation), [&](std::size_t point, double weight) {
        add_scaled(sums, weight, proxy_sums_[grid.entries[point]]);
      });
      credit(*one, 0, sums);
    }
  });
}

}  // namespace tailtrain::copula
