#include "dependence/copula/outcomes/outcome_masses.hpp"

#include "base/blocks.hpp"
#include "base/flushed_underflow.hpp"
#include "base/lanes.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using Chances = std::vector<double>;

/// Gives `low` one more digit, above its own.
void append_digit(Chances& low, std::span<const double> high) {
  const std::size_t size = low.size();
  low.resize(size * high.size());
  for (std::size_t j = high.size(); j-- > 0;) {
    for (std::size_t i = 0; i < size; ++i) low[j * size + i] = low[i] * high[j];
  }
}

/// From the likeliest number outwards, by the ratios of neighbours.
Chances binomial_chances(double trials, double p) {
  const auto size = static_cast<std::size_t>(trials) + 1,
             mode = static_cast<std::size_t>(std::min((trials + 1) * p, trials));
  Chances chances(size);
  double total = chances[mode] = 1;
  for (std::size_t k = mode + 1; k < size; ++k)
    total += chances[k] = chances[k - 1] * p / (1 - p) * static_cast<double>(size - k) / static_cast<double>(k);
  for (std::size_t k = mode; k-- > 0;)
    total += chances[k] = chances[k + 1] * (1 - p) / p * static_cast<double>(k + 1) / static_cast<double>(size - k - 1);
  for (double& chance : chances) chance /= total;
  return chances;
}

/// As rows that `combine` takes.
Rows real_rows(std::size_t rows, std::size_t size) {
  return {rows, (size + 2 * lane_count - 1) / (2 * lane_count) * lane_count};
}

}  // namespace

double Outcomes::count(const Book& book) {
  double count = book.others.empty() ? 1 : infinity;
  for (const Obligor& one : book.obligors) {
    const bool is_fixed =
        std::ranges::all_of(book.steps_of(one), [](const Step& step) { return step.severity == nullptr; });
    count *= is_fixed && (one.count == 1 || one.steps == 1) ? static_cast<double>(one.steps) * one.count + 1 : infinity;
  }
  return count;
}

Outcomes::Outcomes(const Book& book) : book_(book) {
  for (const Obligor& one : book.obligors) digits_.push_back(&one);
  std::ranges::stable_sort(digits_, {}, &Obligor::sector);
  for (std::size_t i = 0; i < digits_.size(); ++i) {
    const bool shares_own_part =
        i > 0 && digits_[i - 1]->sector == digits_[i]->sector && book.factors.own[digits_[i]->sector] > 0;
    if (!shares_own_part) groups_.push_back({i, i, 1});
    groups_.back().end = i + 1;
    groups_.back().outcomes *= base_of(*digits_[i]);
    size_ *= base_of(*digits_[i]);
  }
}

double Outcomes::narrowest_width() const {
  double information = 1;
  for (const Obligor* one : digits_) information += one->count * one->correlation / (1 - one->correlation);
  return 1 / std::sqrt(information);
}

/// The groups' chances at one value of the common factor.
class Outcomes::Slice {
 public:
  Slice(const Outcomes& all, double common) : all_(all), common_(common) {
    for (const Group& group : all.groups_) {
      const double own = all.book_.factors.own[all.digits_[group.first]->sector];
      Table& table = tables_.emplace_back(Table{own, all.own_axis(own)});
      if (own == 0) continue;
      table.rows = real_rows(table.axis.size(), group.outcomes);
      for (std::size_t row = 0; row < table.axis.size(); ++row)
        std::ranges::copy(given(group, table.axis.at(row)), table.rows[row].begin());
    }
  }

  /// Of the groups from `first` to `end` together, at a node.
  [[nodiscard]] Chances joint(std::size_t first, std::size_t end, const Matrix& ys, std::size_t node) const {
    Chances chances{1}, mixed;
    for (std::size_t i = first; i < end; ++i) {
      const Group& group = all_.groups_[i];
      const double y = ys(all_.digits_[group.first]->sector, node);
      if (tables_[i].own == 0) {
        append_digit(chances, given(group, y));
        continue;
      }
      const NormalTaps taps(tables_[i].axis, y, tables_[i].own, farthest_node);
      mixed.resize(tables_[i].rows[0].size());
      combine(mixed, tables_[i].rows, taps.first, taps.weights);
      append_digit(chances, std::span(mixed).first(group.outcomes));
    }
    return chances;
  }

 private:
  /// Over the whole factor of a sector that has a part of its own.
  struct Table {
    double own;
    Axis axis;
    Rows rows = {};
  };

  [[nodiscard]] Chances given(const Group& group, double y) const {
    Chances chances{1}, own;
    for (std::size_t i = group.first; i < group.end; ++i) {
      const Obligor& one = *all_.digits_[i];
      own.assign(one.steps + 1, 1);
      all_.book_.copula.chances(all_.book_.latents_of(one), {y, common_}, std::span(own).subspan(1));
      for (std::size_t k = 0; k < one.steps; ++k) own[k] -= own[k + 1];
      append_digit(chances, one.count > 1 ? binomial_chances(one.count, own[1]) : own);
    }
    return chances;
  }

  const Outcomes& all_;
  double common_;
  std::vector<Table> tables_;
};

Axis Outcomes::own_axis(double own) const {
  return own > 0 ? Axis::reaching(farthest_node, outcome_step / std::hypot(1 / own, 1 / narrowest_width())) : Axis();
}

double Outcomes::seconds(const Rule& rule) const {
  double node = 0, slice = 0;
  for (const Group& group : groups_) {
    const double own = book_.factors.own[digits_[group.first]->sector], outcomes = static_cast<double>(group.outcomes);
    const auto rows = static_cast<double>(own > 0 ? own_axis(own).size() : 0);
    const double given =
        static_cast<double>(group.end - group.first) * seconds_an_obligor + 4 * outcomes * seconds_a_mode_product;
    slice += rows * given;
    node += own > 0 ? own * rows * (seconds_a_chance / 2 + outcomes * seconds_an_outcome) : given;
  }
  return rule.seconds() + rule.nodes() * (node + static_cast<double>(size_) * seconds_an_outcome) +
         static_cast<double>(rule.slices().size()) * slice + static_cast<double>(size_) * seconds_to_list_an_outcome;
}

/// The chances of the lower digits, times those of the upper, for a batch of nodes at a time.
Matrix Outcomes::masses(const Rule& rule, const Context& context) const {
  std::size_t split = 0, lower = 1;
  while (lower * lower < size_) lower *= groups_[split++].outcomes;
  Matrix masses{rule.classes(), size_};
  for (const Rule::Slice& place : rule.slices()) {
    const Slice slice(*this, book_.copula.common(place.score));
    in_blocks(rule.classes_a_slice(), 1, [&](std::size_t group, std::size_t /*end*/) {
      const FlushedUnderflow flushed;
      Rows low = real_rows(rule.batch(), lower), sum = real_rows(1, lower);
      Matrix high{size_ / lower, rule.batch()};
      double* out = &masses(rule.first_class(place) + group, 0);
      rule.visit(place, group, [&](const Matrix& ys, std::span<const double> weights) {
        context.poll();
        for (std::size_t i = 0; i < weights.size(); ++i) {
          std::ranges::copy(slice.joint(0, split, ys, i), low[i].begin());
          const Chances upper = slice.joint(split, groups_.size(), ys, i);
          for (std::size_t j = 0; j < upper.size(); ++j) high(j, i) = weights[i] * upper[j];
        }
        for (std::size_t j = 0; j < high.rows; ++j) {
          const Row part = sum[0];
          combine(part, low, 0, high.row(j).first(weights.size()));
          for (std::size_t k = 0; k < lower; ++k) out[j * lower + k] += part[k];
        }
      });
    });
  }
  return masses;
}

}  // namespace tailtrain::copula
