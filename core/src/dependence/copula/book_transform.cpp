#include "dependence/copula/book_transform.hpp"

#include "base/blocks.hpp"
#include "base/flushed_underflow.hpp"

namespace tailtrain::copula {

using namespace tuning;

/// The book at one value of the common factor.
class BookTransform::Slice {
 public:
  Slice(const BookTransform& whole, double score)
      : common(whole.book_.copula.common(score)),
        series(tabulate_series(whole.shapes_, whole.axis_, common, false, whole.context_)),
        tables(whole.book_.sectors()),
        whole_(whole) {
    const auto tabled = static_cast<double>(std::ranges::count(whole.division_.is_tabled, true));
    // The slices share the error evenly along their axis.
    const double leniency = whole.book_.copula.has_common() ? std::exp(score * score / 2) / whole.plan_.rule.reach : 1;
    for (std::size_t sector = 0; sector < tables.size(); ++sector) {
      if (whole.division_.has_small[sector] && !is_smoothed(sector)) in_series.push_back(sector);
    }
    in_blocks(tables.size(), tabled > 0 ? 1 : tables.size(), [&](std::size_t sector, std::size_t /*end*/) {
      if (tabled > 0 && whole.division_.is_tabled[sector]) tabulate(sector, leniency / tabled);
    });
  }

  [[nodiscard]] bool is_smoothed(std::size_t sector) const { return whole_.book_.factors.own[sector] > 0; }

  /// Sets out[i] to the transform at node i.
  void evaluate(const Matrix& ys, std::size_t nodes, Rows& out, Row scratch) const {
    for (std::size_t i = 0; i < nodes; ++i) {
      Series sum{};
      for (const std::size_t sector : in_series) series.add_to(sum, sector, ys(sector, i));
      if (in_series.empty()) set_constant(out[i], 1);
      if (!in_series.empty()) exponentiate(sum, out[i]);
    }
    for (std::size_t sector = 0; sector < tables.size(); ++sector) {
      const std::optional<SectorTable>& table = tables[sector];
      if (!table) whole_.large_[sector].multiply_into(out, 0, ys.row(sector).first(nodes), common);
      for (std::size_t i = 0; table && i < nodes; ++i) {
        table->interpolate(table->stencil(ys(sector, i)), scratch);
        multiply(out[i], scratch);
      }
    }
  }

  double common;
  SectorSeries series;
  std::vector<std::optional<SectorTable>> tables;
  /// The sectors whose series are added at each node.
  std::vector<std::size_t> in_series;

 private:
  void exponentiate(const Series& coefficients, Row out) const {
    combine(out, whole_.powers_, 1, std::span(coefficients).first(whole_.division_.orders));
    copula::exponentiate(out);
  }

  void tabulate(std::size_t sector, double error_share) {
    const FlushedUnderflow flushed;
    const Plan& plan = whole_.plan_;
    const SectorTable::Request request{.own = whole_.book_.factors.own[sector],
                                       .reach = plan.rule.reach,
                                       .relative = plan.relative,
                                       .absolute = side_error_share * plan.absolute * error_share,
                                       .first_step = first_table_step / std::max(whole_.book_.steepest, 1.0),
                                       .most_rows = static_cast<std::size_t>(plan.most_table_rows),
                                       .emphasis = whole_.emphasis_,
                                       .keeps_samples = whole_.slopes_};
    tables[sector].emplace(plan.band, request, [&](std::span<const double> ys, Rows& out) {
      whole_.context_.poll();
      for (std::size_t i = 0; i < ys.size(); ++i) {
        if (is_smoothed(sector) && whole_.division_.has_small[sector]) {
          Series sum{};
          series.add_to(sum, sector, ys[i]);
          exponentiate(sum, out[i]);
        } else {
          set_constant(out[i], 1);
        }
      }
      whole_.large_[sector].multiply_into(out, 0, ys, common);
    });
  }

  const BookTransform& whole_;
};

/// Runs one slice backwards: from the kernels at each node, through the tables and the series, to the rows.
class BookTransform::Puller {
 public:
  Puller(const BookTransform& whole, const Slice& slice, const Rows& kernels, Matrix& shares)
      : whole_(whole),
        band_(whole.plan_.band),
        slice_(slice),
        kernels_(kernels),
        shares_(shares),
        on_series_(shares.columns, {slice.tables.size(), whole.axis_, whole.division_.orders}),
        on_tables_(slice.tables.size()),
        values_(band_.rows(nodes_in_a_batch)),
        scratch_(band_.rows(3)),
        weighted_(kernels.size(), values_) {
    for (std::size_t sector = 0; sector < on_tables_.size(); ++sector) {
      if (const auto& table = slice.tables[sector])
        on_tables_[sector].assign(shares.columns, band_.rows(table->rows()));
    }
  }

  void add_nodes(std::size_t group, const Matrix& ys, std::span<const double> weights) {
    slice_.evaluate(ys, weights.size(), values_, scratch_[0]);
    std::vector<LargeObligors::Pull> pulls;
    for (std::size_t j = 0; j < kernels_.size(); ++j) {
      pulls.push_back({&weighted_[j], j == 0 ? group : whole_.rule_.classes() + j - 1});
      for (std::size_t i = 0; i < weights.size(); ++i) {
        std::ranges::copy(values_[i], weighted_[j][i].begin());
        multiply(weighted_[j][i], kernels_[j], 0, weights[i]);
        if (slice_.in_series.empty()) continue;
        const Series functional = on_powers(weighted_[j][i]);
        for (const std::size_t sector : slice_.in_series) take(functional, pulls[j].column, sector, ys(sector, i));
      }
    }
    for (std::size_t sector = 0; sector < on_tables_.size(); ++sector) {
      const std::span<const double> own = ys.row(sector).first(weights.size());
      const std::optional<SectorTable>& table = slice_.tables[sector];
      if (!table) whole_.large_[sector].pull(pulls, own, slice_.common, shares_);
      for (std::size_t i = 0; table && i < own.size(); ++i) {
        // The kernels wait until the nodes are added up: all but the first see the same sum.
        const Stencil at = table->stencil(own[i]);
        table->interpolate(at, scratch_[0]);
        std::ranges::copy(values_[i], scratch_[1].begin());
        divide(scratch_[1], scratch_[0]);
        for (std::size_t n = 0; n < Stencil::size; ++n)
          add_scaled(on_tables_[sector][group][at.first + n], weights[i] * at.weights[n], scratch_[1]);
      }
    }
  }

  /// Returns the functionals of the series.
  std::span<const SectorSeries> finish() {
    in_blocks(on_tables_.size(), 1, [&](std::size_t sector, std::size_t /*end*/) {
      const std::optional<SectorTable>& table = slice_.tables[sector];
      if (!table) return;
      const FlushedUnderflow flushed;
      apply_kernels(on_tables_[sector]);
      table->pull(on_tables_[sector], [&](std::span<const double> ys, std::span<const Rows> weighted) {
        whole_.context_.poll();
        std::vector<LargeObligors::Pull> pulls;
        for (std::size_t column = 0; column < weighted.size(); ++column) {
          pulls.push_back({&weighted[column], column});
          if (!slice_.is_smoothed(sector) || !whole_.division_.has_small[sector]) continue;
          for (std::size_t i = 0; i < ys.size(); ++i) take(on_powers(weighted[column][i]), column, sector, ys[i]);
        }
        whole_.large_[sector].pull(pulls, ys, slice_.common, shares_);
      });
    });
    return on_series_;
  }

 private:
  void apply_kernels(std::span<Rows> columns) const {
    const std::size_t classes = whole_.rule_.classes();
    for (std::size_t row = 0; row < columns[0].size(); ++row) {
      for (std::size_t column = classes; column < columns.size(); ++column) {
        for (std::size_t group = 0; group < classes; ++group) add_scaled(columns[column][row], 1, columns[group][row]);
        multiply(columns[column][row], kernels_[column - classes + 1]);
      }
      for (std::size_t group = 0; group < classes; ++group) multiply(columns[group][row], kernels_[0]);
    }
  }

  [[nodiscard]] Series on_powers(ConstRow weighted) const {
    Series functional{};
    for (std::size_t n = 0; n < whole_.division_.orders; ++n) functional[n] = real_dot(weighted, whole_.powers_[n]);
    return functional;
  }

  void take(const Series& functional, std::size_t column, std::size_t sector, double y) {
    on_series_[column].take_from(functional, sector, y);
  }

  const BookTransform& whole_;
  const Band& band_;
  const Slice& slice_;
  const Rows& kernels_;
  Matrix& shares_;
  std::vector<SectorSeries> on_series_;
  /// By sector, then column.
  std::vector<std::vector<Rows>> on_tables_;
  Rows values_, scratch_;
  std::vector<Rows> weighted_;
};

BookTransform::BookTransform(const Book& book, const Plan& plan, const Rule& rule, const Division& division,
                             bool slopes, const Context& context)
    : book_(book),
      plan_(plan),
      rule_(rule),
      division_(division),
      context_(context),
      slopes_(slopes),
      shapes_(book, division.small, division.unit, division.orders, coarseness_for(plan.relative), numbers::pi / (division.unit * plan.band.reach())),
      axis_(division.small.empty() ? Axis() : series_axis(book, plan.relative, plan.rule.reach)),
      powers_(plan.band.rows(division.small.empty() ? 0 : division.orders + 1)) {
  const Band& band = plan.band;
  for (std::size_t k = 0; k <= band.modes; ++k) {
    Complex power = 1;
    for (std::size_t n = 0; n < powers_.size(); ++n, power *= band.z(k) * division.unit) put(powers_[n], k, power);
    emphasis_.push_back(k < band.modes ? 2 * plan.gain(k) / std::abs(band.z(k) * band.period) : 0);
  }
  for (const std::vector<const Obligor*>& obligors : division.large)
    large_.emplace_back(book, obligors, band, division.keeps_phases, slopes, stairs_, context);
}

BookTransform::Mean BookTransform::mean() const {
  const Band& band = plan_.band;
  Mean mean{band.rows(rule_.classes())};
  double tables = 0, done = 0;
  for (const Rule::Slice& place : rule_.slices()) {
    context_.progress("mixing over the factors", done++ / static_cast<double>(rule_.slices().size()));
    const Slice slice(*this, place.score);
    for (const auto& table : slice.tables) {
      if (!table) continue;
      mean.table_error += place.weight * table->error();
      mean.table_rows += (static_cast<double>(table->samples()) - mean.table_rows) / ++tables;
    }
    in_blocks(rule_.classes(), 1, [&](std::size_t group, std::size_t /*end*/) {
      const FlushedUnderflow flushed;
      Rows values, scratch = band.rows(2);
      rule_.visit(place, group, [&](const Matrix& ys, std::span<const double> weights) {
        context_.poll();
        if (values.size() < weights.size()) values = band.rows(weights.size());
        slice.evaluate(ys, weights.size(), values, scratch[0]);
        combine(scratch[0], values, 0, weights);
        add_scaled(scratch[1], 1, scratch[0]);
      });
      add_scaled(mean.by_class[group], 1, scratch[1]);
    });
  }
  return mean;
}

Matrix BookTransform::pull(const Rows& kernels) const {
  Matrix shares{book_.rows(), rule_.classes() + kernels.size() - 1};
  SeriesShares series_shares(shapes_, shares);
  double done = 0;
  for (const Rule::Slice& place : rule_.slices()) {
    context_.progress("contributions", done++ / static_cast<double>(rule_.slices().size()));
    const Slice slice(*this, place.score);
    Puller puller(*this, slice, kernels, shares);
    for (std::size_t group = 0; group < rule_.classes(); ++group) {
      const FlushedUnderflow flushed;
      rule_.visit(place, group, [&](const Matrix& ys, std::span<const double> weights) {
        context_.poll();
        puller.add_nodes(group, ys, weights);
      });
    }
    series_shares.add(puller.finish(), slice.common, context_);
  }
  series_shares.finish(context_);
  return shares;
}

}  // namespace tailtrain::copula
