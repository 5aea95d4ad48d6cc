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
  void evaluate(const Matrix& ys, std::size_t nodes, Rows& out) const {
    std::vector<Series> sums(in_series.empty() ? 0 : nodes);
    for (const std::size_t sector : in_series) {
      for (std::size_t i = 0; i < nodes; ++i) series.add_to(sums[i], sector, ys(sector, i));
    }
    for (std::size_t i = 0; i < nodes; ++i) in_series.empty() ? set_constant(out[i], 1) : exponentiate(sums[i], out[i]);
    for (std::size_t sector = 0; sector < tables.size(); ++sector) {
      const std::optional<SectorTable>& table = tables[sector];
      if (!table) whole_.large_[sector].multiply_into(out, 0, ys.row(sector).first(nodes), common);
      if (table) multiply_by_lookups(table->at(ys.row(sector).first(nodes)), out);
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
  Puller(const BookTransform& whole, const Slice& slice, std::size_t first_class, const Rows& kernels, Matrix& shares)
      : whole_(whole),
        band_(whole.plan_.band),
        slice_(slice),
        kernels_(kernels),
        shares_(shares),
        classes_(whole.rule_.classes_a_slice()),
        on_series_(classes_ + kernels.size() - 1, {slice.tables.size(), whole.axis_, whole.division_.orders}),
        on_tables_(slice.tables.size()),
        has_untabled_(!slice.in_series.empty()) {
    for (std::size_t i = 0; i < on_series_.size(); ++i)
      columns_.push_back(i < classes_ ? first_class + i : whole.rule_.classes() + i - classes_);
    for (std::size_t sector = 0; sector < on_tables_.size(); ++sector) {
      if (const auto& table = slice.tables[sector]) on_tables_[sector].assign(classes_, band_.rows(table->rows()));
      if (!slice.tables[sector] && !whole.division_.large[sector].empty()) has_untabled_ = true;
    }
  }

  /// The column of the shares that each functional goes to: the slice's classes, and then the further kernels.
  [[nodiscard]] std::span<const std::size_t> columns() const { return columns_; }

  /// A table has functionals for each class, so where all obligors are tabled the classes share nothing.
  void add_nodes(const Rule::Slice& place) {
    in_blocks(classes_, has_untabled_ ? classes_ : 1, [&](std::size_t begin, std::size_t end) {
      const FlushedUnderflow flushed;
      Rows values = band_.rows(whole_.batch());
      std::vector<Rows> weighted(has_untabled_ ? kernels_.size() : 0, values);
      for (std::size_t group = begin; group < end; ++group) {
        whole_.rule_.visit(
            place, group,
            [&](const Matrix& ys, std::span<const double> weights) {
              whole_.context_.poll();
              slice_.evaluate(ys, weights.size(), values);
              if (has_untabled_) pull_untabled(group, ys, weights, values, weighted);
              // The kernels are applied to these once the nodes are added up.
              for (std::size_t sector = 0; sector < on_tables_.size(); ++sector) {
                if (const auto& table = slice_.tables[sector])
                  pull_lookups(table->at(ys.row(sector).first(weights.size())), values, weights,
                               on_tables_[sector][group]);
              }
            },
            whole_.batch());
      }
    });
  }

  /// Returns the functionals of the series.
  std::span<const SectorSeries> finish() {
    in_blocks(on_tables_.size(), 1, [&](std::size_t sector, std::size_t /*end*/) {
      const std::optional<SectorTable>& table = slice_.tables[sector];
      if (!table) return;
      const FlushedUnderflow flushed;
      std::vector<Rows> further(kernels_.size() - 1, band_.rows(nodes_in_a_batch));
      table->pull(on_tables_[sector], [&](std::span<const double> ys, std::span<Rows> by_class) {
        whole_.context_.poll();
        for (std::size_t i = 0; i < ys.size(); ++i) apply_kernels(by_class, further, i);
        std::vector<LargeObligors::Pull> pulls;
        for (std::size_t c = 0; c < columns_.size(); ++c) {
          const Rows& weighted = c < classes_ ? by_class[c] : further[c - classes_];
          pulls.push_back({&weighted, columns_[c]});
          if (!slice_.is_smoothed(sector) || !whole_.division_.has_small[sector]) continue;
          for (std::size_t i = 0; i < ys.size(); ++i) on_series_[c].take_from(on_powers(weighted[i]), sector, ys[i]);
        }
        whole_.large_[sector].pull(pulls, ys, slice_.common, shares_);
      });
    });
    return on_series_;
  }

 private:
  void pull_untabled(std::size_t group, const Matrix& ys, std::span<const double> weights, const Rows& values,
                     std::span<Rows> weighted) {
    std::vector<LargeObligors::Pull> pulls;
    for (std::size_t j = 0; j < kernels_.size(); ++j) {
      const std::size_t functional = j == 0 ? group : classes_ + j - 1;
      pulls.push_back({&weighted[j], columns_[functional]});
      std::vector<Series> numbers;
      for (std::size_t i = 0; i < weights.size(); ++i) {
        std::ranges::copy(values[i], weighted[j][i].begin());
        multiply(weighted[j][i], kernels_[j], 0, weights[i]);
        if (!slice_.in_series.empty()) numbers.push_back(on_powers(weighted[j][i]));
      }
      for (const std::size_t sector : slice_.in_series) {
        for (std::size_t i = 0; i < weights.size(); ++i)
          on_series_[functional].take_from(numbers[i], sector, ys(sector, i));
      }
    }
    for (std::size_t sector = 0; sector < on_tables_.size(); ++sector) {
      if (!slice_.tables[sector])
        whole_.large_[sector].pull(pulls, ys.row(sector).first(weights.size()), slice_.common, shares_);
    }
  }

  /// The first kernel takes each class, and the others their sum.
  void apply_kernels(std::span<Rows> by_class, std::span<Rows> further, std::size_t row) const {
    set_constant(further[0][row], 0);
    for (Rows& own : by_class) {
      add_scaled(further[0][row], 1, own[row]);
      multiply(own[row], kernels_[0]);
    }
    for (std::size_t j = further.size(); j-- > 0;) {
      if (j > 0) std::ranges::copy(further[0][row], further[j][row].begin());
      multiply(further[j][row], kernels_[j + 1]);
    }
  }

  [[nodiscard]] Series on_powers(ConstRow weighted) const {
    Series functional{};
    for (std::size_t n = 0; n < whole_.division_.orders; ++n) functional[n] = real_dot(weighted, whole_.powers_[n]);
    return functional;
  }

  const BookTransform& whole_;
  const Band& band_;
  const Slice& slice_;
  const Rows& kernels_;
  Matrix& shares_;
  std::size_t classes_;
  std::vector<std::size_t> columns_;
  std::vector<SectorSeries> on_series_;
  /// By sector, then class.
  std::vector<std::vector<Rows>> on_tables_;
  bool has_untabled_;
};

BookTransform::BookTransform(const Book& book, const Plan& plan, const Rule& rule, const Division& division,
                             bool slopes, const Context& context)
    : book_(book),
      plan_(plan),
      rule_(rule),
      division_(division),
      context_(context),
      slopes_(slopes),
      shapes_(book, division.small, division.unit, division.orders, coarseness_for(plan.relative),
              numbers::pi / (division.unit * plan.band.reach())),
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

std::size_t BookTransform::batch() const {
  if (!rule_.is_sampled()) return rule_.batch();
  const auto cached = static_cast<std::size_t>(cached_batch_bytes / plan_.band.row_bytes());
  return std::clamp(cached, rule_.batch(), nodes_in_a_long_batch);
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
    in_blocks(rule_.classes_a_slice(), 1, [&](std::size_t group, std::size_t /*end*/) {
      const FlushedUnderflow flushed;
      Rows values, scratch = band.rows(2);
      rule_.visit(
          place, group,
          [&](const Matrix& ys, std::span<const double> weights) {
            context_.poll();
            if (values.size() < weights.size()) values = band.rows(weights.size());
            slice.evaluate(ys, weights.size(), values);
            combine(scratch[0], values, 0, weights);
            add_scaled(scratch[1], 1, scratch[0]);
          },
          batch());
      add_scaled(mean.by_class[rule_.first_class(place) + group], 1, scratch[1]);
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
    Puller puller(*this, slice, rule_.first_class(place), kernels, shares);
    puller.add_nodes(place);
    series_shares.add(puller.finish(), puller.columns(), slice.common, context_);
  }
  series_shares.finish(context_);
  return shares;
}

}  // namespace tailtrain::copula
