#include <utility>

#include "contributions/tail_means.hpp"
#include "dependence/factor/factor_integral.hpp"
#include "dependence/factor/factor_law.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

using namespace heuristics;

/// The chance that the loss is on the unlikely side of x.
double chance_of_surprise(const FactorIntegral::Sample& sample) {
  return std::min({sample.answer.value + sample.answer.error, sample.opposite, 1.0});
}

/// What a row amounts to when its events are certain.
struct RowSize {
  double mean = 0, rms = 0, largest = 0;
};

RowSize size_of(const Batch& batch, std::size_t row) {
  const Facts facts = batch.facts(row);
  const double scale = batch.weights()[row] * batch.counts()[row];
  return {scale * facts.cumulants[0], std::abs(scale) * std::sqrt(raw_moments(facts, 1)[1]),
          std::abs(scale) * std::max(-facts.lower, facts.upper)};
}

/// The tail means at one value of the factor: of the first slots one by one, and of a book's small loans together.
struct NodeMeans {
  std::vector<Estimate> slots;
  LoanBook::Polynomials values, errors;
};

/// Slots are a book's loans in its order, or else the rows in the order of `FactorModel::rows`.
class FactorMeans {
 public:
  FactorMeans(FactorNodes& nodes, double x) : nodes_(nodes), model_(nodes.model()), book_(model_.book()), x_(x) {
    if (book_ != nullptr) {
      small_sums_.assign(3, LoanBook::PolynomialSum(*book_));
    } else {
      list_slots();
    }
    for (auto& sums : sums_) sums.resize(model_.split().rows);
  }

  std::vector<Estimate> run(Accuracy accuracy) {
    const double settled = negligible(accuracy.absolute);
    const FactorIntegral tail = integrate_over_factor(nodes_, Question::sf, x_, {accuracy, settled});
    doubt_ = tail.outside;
    root_doubt_ = tail.outside;
    std::vector<std::size_t> open;
    std::vector<double> ys;
    for (std::size_t i = 0; i < tail.samples.size(); ++i) {
      const FactorIntegral::Sample& sample = tail.samples[i];
      const double certainty =
          std::max(settled / sample.density, book_ != nullptr && settled > deep_settlement ? book_certainty : 0);
      if (sample.asked && chance_of_surprise(sample) > certainty) {
        open.push_back(i);
        ys.push_back(sample.y);
      } else if (sample.density > 0) {
        add_settled(tail, i);
      }
    }
    const auto share_of = [&](std::size_t i) {
      const double stretch = static_cast<double>(open.size()) * tail.step;
      return Accuracy{accuracy.relative / 2,
                      std::min(accuracy.absolute / (stretch * tail.samples[i].density), loosest_node_error)};
    };
    std::vector<std::optional<NodeMeans>> found(open.size());
    nodes_.visit(
        ys, [&](std::size_t n, ConditionalLaw& law) { found[n] = solve_node(law, ys[n], share_of(open[n])); },
        [&](std::size_t n) {
          if (const auto means = std::exchange(found[n], {})) return add(tail, open[n], *means);
          add_doubt(tail, open[n], 1);
        });
    return results(tail.total.value > 0 ? tail.quadrature / tail.total.value : 0);
  }

 private:
  enum Part { value, alternating, error };

  void list_slots() {
    const SplitSum& split = model_.split();
    const auto list = [&](const Batch& batch, std::size_t first) {
      for (std::size_t row = 0; row < batch.rows(); ++row) {
        rows_.push_back(first + row);
        sizes_.push_back(size_of(batch, row));
      }
    };
    for (const EventBatch& batch : split.events) list(*batch.severity, batch.first);
    for (std::size_t i = 0; i < split.others.size(); ++i) list(*split.others[i], split.others_first[i]);
  }

  /// A settled node may misplace a row's whole loss, which is larger than its mean by one over its probability.
  [[nodiscard]] double negligible(double allowed) const {
    double rarest = 1;
    for (const EventBatch& batch : model_.split().events) {
      for (const double p : batch.probability) rarest = p > 0 ? std::min(rarest, p) : rarest;
    }
    const double bounded = allowed * std::max(rarest, rarest_row) / 4;
    const bool unbounded = std::ranges::any_of(sizes_, [](const RowSize& size) { return std::isinf(size.largest); });
    return unbounded ? bounded * bounded : bounded;
  }

  void add_doubt(const FactorIntegral& tail, std::size_t index, double chance) {
    doubt_ += tail.step * tail.samples[index].density * chance;
    root_doubt_ += tail.step * tail.samples[index].density * std::sqrt(chance);
  }

  /// The loss is past x almost surely, so that each row gives its mean, or almost never.
  void add_settled(const FactorIntegral& tail, std::size_t index) {
    const FactorIntegral::Sample& sample = tail.samples[index];
    const double chance = chance_of_surprise(sample);
    add_doubt(tail, index, chance);
    if (chance != sample.opposite) return;
    NodeMeans means;
    if (book_ != nullptr) {
      const LoanBook::SeriesSplit split = book_->split(0);
      means.values = book_->slopes(sample.y, split, {1});
      for (const Loan& loan : book_->loans().first(split.large)) {
        means.slots.push_back({loan.count * loan.amount * model_.unit() * loan.trigger.probability(sample.y)});
      }
    } else {
      for (const auto& triggers : model_.triggers()) {
        for (const Trigger trigger : triggers) means.slots.push_back({trigger.probability(sample.y)});
      }
      means.slots.resize(sizes_.size(), {1});
      for (std::size_t i = 0; i < sizes_.size(); ++i) means.slots[i].value *= sizes_[i].mean;
    }
    add(tail, index, means);
  }

  /// The rule turns the series of a small loan's K' into its tail mean. Returns the number of the other loans.
  std::size_t add_small_loans(const TailRule& rule, double tail_error, double y, NodeMeans& means) const {
    const LoanBook::SeriesSplit split = book_->split(rule.z.empty() ? 0 : std::abs(rule.z.back()) * model_.unit());
    LoanBook::Series functional{rule.offset};
    for (std::size_t k = 0; k < rule.z.size() && split.large < book_->loans().size(); ++k) {
      Complex term = rule.weight[k];
      for (double& coefficient : functional) {
        coefficient += term.real();
        term *= rule.z[k] * model_.unit() * split.scale;
      }
    }
    means.values = book_->slopes(y, split, functional);
    // Where the series holds, a loan's K' is within e times its mean.
    means.errors = book_->slopes(y, split, {std::numbers::e * tail_error});
    return split.large;
  }

  NodeMeans solve_node(ConditionalLaw& law, double y, Accuracy accuracy) const {
    NodeMeans means;
    if (book_ == nullptr) {
      const Sum rows = model_.rows(y);
      means.slots = tail_means({rows, law, law.context()}, rows, x_, accuracy);
      return means;
    }
    std::span<const Loan> loans = book_->loans();
    if (const auto rule = law.inverted() != nullptr ? law.inverted()->rule_in_use(x_, accuracy) : std::nullopt) {
      loans = loans.first(add_small_loans(*rule, law.ask(Question::sf, x_, accuracy).error, y, means));
    }
    std::vector<TwoPointRow> rows;
    rows.reserve(loans.size());
    for (const Loan& loan : loans) {
      const double amount = loan.amount * model_.unit();
      const bool likely = loan.trigger.at(y) > 0;
      rows.push_back({likely ? amount : 0, likely ? -amount : amount, loan.trigger.rarer(y), loan.count});
    }
    means.slots = two_point_tail_means(law, rows, x_, accuracy);
    return means;
  }

  void add(const FactorIntegral& tail, std::size_t index, const NodeMeans& means) {
    const double weight = tail.step * tail.samples[index].density, signed_weight = index % 2 == 0 ? weight : -weight;
    for (std::size_t i = 0; i < means.slots.size(); ++i) {
      sums_[value][i] += weight * means.slots[i].value;
      sums_[alternating][i] += signed_weight * means.slots[i].value;
      sums_[error][i] += weight * means.slots[i].error;
    }
    if (book_ == nullptr) return;
    small_sums_[value].add(means.values, weight);
    small_sums_[alternating].add(means.values, signed_weight);
    small_sums_[error].add(means.errors, weight);
  }

  /// `roughness` is the relative error of the step in the tail itself, which a row's own check might miss by chance.
  std::vector<Estimate> results(double roughness) {
    for (std::size_t part = 0; part < small_sums_.size(); ++part) {
      const std::vector<double> small = std::move(small_sums_[part]).values();
      for (std::size_t i = 0; i < small.size(); ++i) {
        sums_[part][i] += model_.unit() * (part == error ? std::abs(small[i]) : small[i]);
      }
    }
    std::vector<Estimate> means(model_.split().rows);
    for (std::size_t i = 0; i < means.size(); ++i) {
      double unsettled = 0;
      if (book_ != nullptr) {
        const Loan& loan = book_->loans()[i];
        const bool impossible = loan.trigger.beta == 0 && loan.trigger.probability(0) == 0;
        unsettled = impossible ? 0 : doubt_ * loan.count * std::abs(loan.amount) * model_.unit();
      } else {
        // By the row's range, by Cauchy and Schwarz, or for want of a variance as if it had one.
        const RowSize& size = sizes_[i];
        unsettled = std::fmin(
            doubt_ * size.largest,
            root_doubt_ * (std::isfinite(size.rms) ? size.rms : spread_without_variance * std::abs(size.mean)));
      }
      const double mean = sums_[value][i];
      means[book_ != nullptr ? book_->loans()[i].row : rows_[i]] = {
          mean,
          sums_[error][i] + std::abs(sums_[alternating][i]) + (roughness + mean_rounding) * std::abs(mean) + unsettled};
    }
    return means;
  }

  FactorNodes& nodes_;
  const FactorModel& model_;
  const LoanBook* book_;
  double x_;
  std::vector<std::size_t> rows_;
  std::vector<RowSize> sizes_;
  std::array<std::vector<double>, 3> sums_;
  std::vector<LoanBook::PolynomialSum> small_sums_;
  /// The integral of the chance that a settled node was settled wrongly, and of its root.
  double doubt_ = 0, root_doubt_ = 0;
};

}  // namespace

std::vector<Estimate> factor_tail_means(FactorNodes& nodes, double x, Accuracy accuracy) {
  return FactorMeans(nodes, x).run(accuracy);
}

}  // namespace tailtrain::dependence
