#include "engine/grid/listed_law.hpp"

#include "engine/grid/atom_lists.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/memory.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

class ListedLaw final : public Law {
 public:
  ListedLaw(std::shared_ptr<const LossTree> tree, const Outline& outline, Context& context)
      : tree_(std::move(tree)),
        outline_(outline),
        context_(context),
        step_(FactorRule::first_step(tree_->factor) / 2) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  void shed(double kept_bytes) override {
    if (lists_ && lists_->bytes() > kept_bytes) lists_.reset();
  }

 private:
  /// Whether the lists are now as `floor_`, `top_` and `step_` say.
  bool relist() {
    Work& work = context_.work();
    if (!work.affords(known_price_)) return false;
    const double memory = grid_bytes_allowed(context_);
    lists_.reset();
    AtomLists made(*tree_, {tree_->factor, step_, floor_}, {floor_, -infinity, infinity, top_, work.room(), memory},
                   context_);
    work.spend(made.spent_seconds());
    if (!made.complete()) {
      known_price_ = made.needed_seconds();
      if (work.bidding()) throw Outbid{known_price_};
      return false;
    }
    Summary summary;
    summary.engine = "exact";
    summary.reason = "the atoms that matter are few enough to list, by halves";
    summary.bytes = static_cast<std::size_t>(made.bytes());
    context_.record(std::move(summary));
    lists_.emplace(std::move(made));
    return true;
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    const auto [degree, side] = kind_of(question);
    const double z = x - tree_->shift;
    Work& work = context_.work();
    if (z + tree_->slack(z) >= top_) {
      top_ = list_headroom * std::max(z, least_list_top * outline_.spread);
      lists_.reset();
    }
    if (floor_ == 0) floor_ = first_list_floor * context_.options().tolerance;
    Estimate best{0, infinity};
    for (int round = 0; round < most_list_rounds; ++round) {
      if ((!lists_ && !relist()) || !work.affords(lists_->sweep_seconds())) break;
      work.spend(lists_->sweep_seconds());
      const auto [estimate, lost, quadrature] = lists_->ask(degree, side, z);
      best = estimate;
      const double allowed = std::max(accuracy.allowed(estimate.value), estimate.error - lost - quadrature) / 4;
      if (accuracy.met_by(estimate) || std::max(lost, quadrature) <= allowed || floor_ <= least_list_floor) return best;
      if (quadrature > allowed) step_ *= list_step_shrink;
      if (lost > allowed)
        floor_ = std::max(floor_ * std::max(allowed / lost / list_floor_margin, steepest_floor_fall), least_list_floor);
      lists_.reset();
    }
    context_.explain_shortfall(out_of_work);
    return best;
  }

  /// Where sweeps cost little, the search goes on to the very atom.
  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override {
    const Estimate found = Law::quantile(tail, probability, tie, accuracy);
    if (!lists_ || !accuracy.met_by(found) || lists_->sweep_seconds() > cheap_sweep_seconds) return found;
    const double sign = tail == Tail::lower ? 1 : -1;
    double low = found.value - found.error - tree_->shift, high = found.value + found.error - tree_->shift;
    for (int i = 0; i < most_bisections && high - low > tree_->slack(high) / 8 && high < top_; ++i) {
      const double middle = low / 2 + high / 2;
      const Estimate there = lists_->ask(Degree::tail, tail, middle).estimate;
      if (std::abs(there.value - probability) <= there.error + tie) return found;
      (sign * (there.value - probability) > 0 ? high : low) = middle;
    }
    const double slack = lists_->slack(high), error = high - low + 2 * slack;
    return error < found.error ? Estimate{tree_->shift + high + slack, error} : found;
  }

  std::shared_ptr<const LossTree> tree_;
  Outline outline_;
  Context& context_;
  std::optional<AtomLists> lists_;
  double step_, floor_ = 0, top_ = -infinity, known_price_ = 0;
};

}  // namespace

std::unique_ptr<Law> make_listed_law(std::shared_ptr<const LossTree> tree, const Outline& outline, Context& context) {
  return std::make_unique<ListedLaw>(std::move(tree), outline, context);
}

}  // namespace tailtrain::grid
