#include "dependence/factor/factor_model.hpp"

#include "base/blocks.hpp"

namespace tailtrain::dependence {
namespace {

std::array<double, 4> cumulants_from_moments(const std::array<double, 4>& m) {
  const double square = m[0] * m[0];
  return {m[0], m[1] - square, m[2] - 3 * m[1] * m[0] + 2 * square * m[0],
          m[3] - 4 * m[2] * m[0] - 3 * m[1] * m[1] + 12 * m[1] * square - 6 * square * square};
}

}  // namespace

FactorModel::FactorModel(const Sum& sum, std::span<const double> correlations)
    : split_(split_events(sum)), frame_(outline_of(sum)) {
  others_ = split_.others.empty() ? Outline{{}, 0, 0, 1, {}} : outline_of(split_.others);
  set_triggers(correlations);
  set_losses();
  if (book() != nullptr) revivals_ = std::make_unique<SharedRevivals>(*book_, unit_, frame_.lattice.step);
}

void FactorModel::set_triggers(std::span<const double> correlations) {
  triggers_.resize(split_.events.size());
  in_blocks(triggers_.size(), 1, [&](std::size_t index, std::size_t /*end*/) {
    const EventBatch& batch = split_.events[index];
    triggers_[index].resize(batch.probability.size());
    for (std::size_t row = 0; row < batch.probability.size(); ++row) {
      const double p = batch.probability[row];
      triggers_[index][row] = Trigger::of(p, correlations[batch.first + row]);
    }
  });
}

void FactorModel::set_losses() {
  bool fixed = true;
  double largest = std::numeric_limits<double>::min();
  for (const EventBatch& batch : split_.events) {
    for (std::size_t row = 0; row < batch.amount.size(); ++row) {
      const bool random = std::isnan(batch.amount[row]);
      fixed = fixed && !random;
      largest = std::max(largest, std::abs(random ? batch.rows->weights()[row] : batch.amount[row]));
    }
  }
  // The largest power of two leaves amounts up to 2, which the book does not take.
  constexpr int top = std::numeric_limits<double>::max_exponent - 1;
  fixed = fixed && std::ilogb(largest) < top;
  unit_ = std::ldexp(1.0, std::min(std::ilogb(largest), top - 1) + 1);

  bool gains = false, losses = false;
  std::vector<Loan> loans;
  loans.reserve(fixed ? split_.rows : 0);
  severities_.resize(fixed ? 0 : split_.events.size());
  for (std::size_t index = 0; index < split_.events.size(); ++index) {
    const EventBatch& batch = split_.events[index];
    const std::span<const double> counts = batch.rows->counts();
    for (std::size_t row = 0; row < counts.size(); ++row) {
      const Trigger trigger = triggers_[index][row];
      double low = batch.amount[row] / unit_, high = low, size = std::abs(low);
      if (fixed) {
        loans.push_back({trigger, low, counts[row], batch.first + row});
      } else {
        const Facts facts = batch.severity->facts(row);
        const double weight = batch.rows->weights()[row] / unit_;
        severities_[index].push_back({raw_moments(facts, weight), facts.atom_mass});
        low = weight * (weight > 0 ? facts.lower : facts.upper);
        high = weight * (weight > 0 ? facts.upper : facts.lower);
        const auto& moments = severities_[index].back().moments;
        size = std::isfinite(moments[1]) ? std::sqrt(moments[1]) : std::abs(moments[0]);
      }
      if (std::isfinite(size)) exposure_ += counts[row] * size;
      stride_ = std::max(stride_, std::max(high, 0.0) - std::min(low, 0.0));
      steepest_ = std::max(steepest_, trigger.beta);
      gains = gains || (trigger.beta > 0 && low < 0);
      losses = losses || (trigger.beta > 0 && high > 0);
    }
  }
  if (fixed) book_.emplace(std::move(loans));
  direction_ = static_cast<int>(losses) - static_cast<int>(gains);

  for (const auto& batch : split_.others) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Facts facts = batch->facts(row);
      stride_ = std::max(stride_, std::abs(batch->weights()[row]) * (facts.upper - facts.lower) / unit_);
    }
  }
  exposure_ += frame_.spread / unit_;
}

void FactorModel::add_random_severities(double y, ConditionalMoments& given) const {
  double log_atom_mass = 0;
  for (std::size_t index = 0; index < severities_.size(); ++index) {
    const std::span<const double> counts = split_.events[index].rows->counts();
    for (std::size_t row = 0; row < counts.size(); ++row) {
      if (split_.events[index].probability[row] == 0) continue;
      const double p = triggers_[index][row].probability(y);
      const auto& [moments, atom_mass] = severities_[index][row];
      const auto own = cumulants_from_moments({p * moments[0], p * moments[1], p * moments[2], p * moments[3]});
      for (std::size_t n = 0; n < own.size(); ++n) given.cumulants[n] += counts[row] * own[n];
      // Where the event is nearly certain, the variance cancels; this keeps it an upper bound.
      given.cumulants[1] += counts[row] * 2 * epsilon * p * moments[1];
      if (atom_mass < 1) log_atom_mass += counts[row] * std::log1p(-p * (1 - atom_mass));
    }
  }
  given.atom_mass = std::exp(log_atom_mass);
}

ConditionalMoments FactorModel::given(double y) const {
  ConditionalMoments given;
  if (book_) given.cumulants = book_->cumulants(y);
  add_random_severities(y, given);
  given.mean = given.cumulants[0] + others_.mean() / unit_;
  given.deviation = {given.cumulants[1] + others_.cumulants[1].value / unit_ / unit_, stride_};
  return given;
}

grid::Rows FactorModel::grid_rows() const {
  grid::Rows rows{split_.others};
  for (const EventBatch& batch : split_.events) {
    rows.events.push_back({batch.severity, batch.probability});
    rows.factor.events += batch.probability.size();
  }
  rows.factor.steepest = steepest_;
  rows.factor.chances = [this](double y, std::span<double> chances) {
    auto chance = chances.begin();
    for (const auto& batch : triggers_) {
      for (const Trigger trigger : batch) *chance++ = trigger.probability(y);
    }
  };
  return rows;
}

Sum FactorModel::rows(double y) const {
  Sum sum;
  for (std::size_t index = 0; index < triggers_.size(); ++index) {
    std::vector<double> probabilities = split_.events[index].probability;
    for (std::size_t row = 0; row < probabilities.size(); ++row) {
      if (triggers_[index][row].beta > 0) probabilities[row] = triggers_[index][row].probability(y);
    }
    sum.push_back(split_.events[index].rows->with_events(std::move(probabilities)));
  }
  sum.insert(sum.end(), split_.others.begin(), split_.others.end());
  return sum;
}

}  // namespace tailtrain::dependence
