#include "engine/multilevel/multilevel_law.hpp"

#include "base/numbers.hpp"
#include "engine/grid/count_survey.hpp"
#include "engine/grid/listed_law.hpp"
#include "engine/multilevel/far_draws.hpp"
#include "engine/multilevel/levels.hpp"
#include "engine/multilevel/row_shares.hpp"
#include "law/density_peak.hpp"

namespace tailtrain::multilevel {
namespace {

using namespace heuristics;
using numbers::epsilon;

Tail opposite(Tail side) { return side == Tail::upper ? Tail::lower : Tail::upper; }
double sign_of(Tail side) { return side == Tail::upper ? 1 : -1; }

class MultilevelLaw final : public Law {
 public:
  MultilevelLaw(std::shared_ptr<const grid::LossTree> tree, const Outline& outline, Context& context)
      : tree_(std::move(tree)),
        outline_(outline),
        setting_(*tree_, context),
        levels_(setting_),
        far_{FarDraws(setting_, -1), FarDraws(setting_, 1)},
        atoms_(tree_->has_atoms ? grid::make_listed_law(tree_, outline, context) : nullptr) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  void shed(double kept_bytes) override {
    levels_.shed(kept_bytes / 2);
    if (atoms_) atoms_->shed(kept_bytes / 2);
  }

  std::vector<Estimate> shares(double level, Estimate var, double tolerance) override {
    const double tail = 1 - level;
    if (outline_.mean() == infinity) return {};
    RowQuestion question{{}, {}, tail, tolerance};
    for (int round = 0; round < most_bracket_rounds; ++round) {
      // No filter parts the two sides of an atom at little cost.
      if (atoms_ && std::isfinite(var.error) && atoms_->ask(Question::pmf, var.value, {1, tolerance * tail}).value > 0)
        return {};
      const double radius = std::max(var.error, least_bracket * scale(Degree::stop_loss, var.value));
      for (std::size_t end = 0; end < 2 && std::isfinite(radius); ++end) {
        const double x = var.value + (end == 0 ? -radius : radius);
        question.ends.at(end) = x - tree_->shift;
        question.tails.at(end) = ask(Question::sf, x, {0, tolerance * tail * bracket_tail_share});
      }
      const double mass = std::isfinite(radius) ? question.tails[0].value - question.tails[1].value : infinity;
      if (mass <= heaviest_bracket * tolerance * tail || radius > var.error || round + 1 == most_bracket_rounds) break;
      const double wanted = radius * tolerance * tail / mass;
      const Estimate finer =
          ask(Question::quantile, level,
              std::isfinite(radius) ? Accuracy{0, wanted} : Accuracy{tolerance, tolerance * outline_.spread});
      if (!(finer.error < var.error / 2)) break;
      var = finer;
    }
    if (!std::isfinite(var.error) || !(question.tails[0].error + question.tails[1].error < tail)) return {};
    question.reach = scale(Degree::stop_loss, var.value);
    // Below VaR a sum that is never negative needs one level.
    const bool from_below = tree_->gains == 0 && tolerance * tail * row_tail_margin > either_side_floor();
    const Tail side = from_below ? Tail::lower : Tail::upper;
    return row_shares(setting_, far_on(side), sign_of(side), question);
  }

 private:
  FarDraws& far_on(Tail side) { return far_.at(side == Tail::upper ? 1 : 0); }

  /// About what the fits and the first spectrum cost.
  [[nodiscard]] double starting_seconds() const {
    double seconds = 0;
    for (const auto& density : tree_->densities) seconds += usual_fitted_tails * density->seconds_each();
    for (const grid::Blend& blend : tree_->blends)
      seconds += seconds_to_start_a_piece * static_cast<double>(blend.pieces.size());
    return seconds;
  }

  /// An answer over a probability.
  [[nodiscard]] double scale(Degree degree, double x) const {
    const double length = outline_.spread + std::abs(x - outline_.centre);
    return degree == Degree::tail ? 1 : degree == Degree::stop_loss ? length : 1 / length;
  }

  // The outcomes in which some piece is drawn, from the top down:
  //   1. Those with a draw so large that it decides the answer.
  //   2. Level by level, those whose largest draw is in a band of sizes. They are as smooth as that draw's law is.
  //   3. The core, where draws of that size are common; unless a bound shows that what is left cannot reach x.
  Reading with_pieces(Tail side, Point point) {
    const double sign = sign_of(side), allowed = point.allowed, z = point.x = sign * (point.x - tree_->shift);
    const Degree degree = point.degree;
    const bool none_above = (side == Tail::upper ? tree_->losses : tree_->gains) == 0 && z >= -tree_->slack(z);
    if (none_above && degree != Degree::density) return {};
    FarDraws& far = far_on(side);
    const double top = far.top(degree, z, allowed * far_share);
    Reading total = far.answer(top, degree, z);
    for (int round = 0; round < most_factor_refinements && total.rule > std::max(allowed * far_share, total.noise);
         ++round) {
      setting_.refine_rule(setting_.rule().step);
      total = far.answer(top, degree, z);
    }
    const double core = far.core(z);
    const double each = band_share / std::fmax(std::log2(top / core) / level_bits, 1.0);
    const auto with_share = [&](double share) {
      return point.with_share(std::max(share, total.error() * hopeless_share / allowed));
    };
    for (double fade = top; fade > core; fade = SizeWindow::fade_start(fade)) {  // NOLINT(cert-flp30-c)
      if (const auto rest = fade < z ? levels_.bounded({sign, fade}, with_share(core_share)) : std::nullopt) {
        total.add(*rest);
        return total;
      }
      total.add(levels_.answer({sign, fade, true}, with_share(each)));
    }
    total.add(levels_.answer({sign, core}, with_share(core_share)));
    return total;
  }

  Estimate on_side(Tail side, const Point& point) {
    const auto [degree, x, allowed, foreseen] = point;
    // By Cauchy and Schwarz, were the scale a standard deviation.
    Estimate atomic{0, degree == Degree::density ? 0 : std::sqrt(outline_.atom_mass) * scale(degree, x)};
    if (atoms_ && atomic.error > foreseen * least_listed_share) {
      const Question tail = side == Tail::upper ? Question::sf : Question::cdf;
      const Question stop_loss = side == Tail::upper ? Question::excess : Question::deficit;
      atomic = atoms_->ask(degree == Degree::tail ? tail : stop_loss, x, {0, allowed * atoms_share});
      if (degree == Degree::tail && atomic.error > outline_.atom_mass)
        atomic = {outline_.atom_mass / 2, outline_.atom_mass};
      if (std::isinf(atomic.error)) return atomic;
    }
    const Reading rest = with_pieces(side, point.with_share(std::max(1.0, atomic.error / allowed)));
    const double value = atomic.value + rest.value;
    const double of_laws =
        setting_.law_error(degree, {std::abs(value), rest.draws, scale(Degree::stop_loss, x), rest.frequency});
    const double outside = setting_.rule().outside * scale(degree, x) * (1 + setting_.products);
    return {value,
            atomic.error + rest.error() + of_laws + outside + epsilon * std::abs(value) + least_multilevel_error};
  }

  /// The other side follows from F + S = 1, or excess - deficit = mean - x.
  [[nodiscard]] Estimate turned(Estimate answer, Tail to, Degree degree, double x) const {
    if (degree == Degree::density) return answer;
    if (degree == Degree::tail) return {1 - answer.value, answer.error + epsilon};
    const Estimate mean = outline_.cumulants[0];
    return {answer.value + sign_of(to) * (mean.value - x),
            answer.error + mean.error + 2 * epsilon * (std::abs(x) + std::abs(mean.value))};
  }

  /// About the error of a probability near 1.
  [[nodiscard]] double either_side_floor() const { return (either_side_error + tree_->bias) * (1 + setting_.draws); }

  /// That with the fewer levels, unless only the smaller tail has the digits.
  [[nodiscard]] Tail side_for(Degree degree, Tail asked, double x, double allowed) {
    const bool lacks_mean = degree == Degree::stop_loss && !(outline_.cumulants[0].error < allowed * far_share);
    const Tail small = degree == Degree::density ? x > outline_.centre ? Tail::upper : Tail::lower : asked;
    if (lacks_mean || allowed < either_side_floor() * scale(degree, x)) return small;
    const auto top_on = [&](Tail side) {
      const double top = far_on(side).top(degree, sign_of(side) * (x - tree_->shift), allowed * far_share);
      return std::isinf(top) ? 0 : top;
    };
    return top_on(opposite(small)) < top_on(small) ? opposite(small) : small;
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    if (question == Question::pmf) return atoms_ ? atoms_->ask(question, x, accuracy) : Estimate{};
    const auto [degree, asked] = grid::kind_of(question);
    Estimate best{0, infinity};
    if (!started_ && !(started_ = setting_.context.work().affords(starting_seconds()))) {
      setting_.context.explain_shortfall(out_of_work);
      return best;
    }
    if (!(std::abs(x - tree_->shift) < farthest_top)) return best;
    double& size = sizes_.at(static_cast<std::size_t>(degree));
    size = std::fmin(size, first_answer_share);
    std::optional<Tail> failed;
    for (int round = 0; round < most_answer_rounds; ++round) {
      const double allowed = std::max(accuracy.allowed(size * scale(degree, x)), least_multilevel_error);
      const double least_size = degree == Degree::tail ? std::min(size, searched_level_) : size;
      const double foreseen =
          std::clamp(setting_.context.options().tolerance * foreseen_share * least_size * scale(degree, x),
                     least_multilevel_error, allowed);
      const Tail side = failed ? opposite(*failed) : side_for(degree, asked, x, foreseen);
      const Estimate own = on_side(side, {degree, x, allowed, foreseen});
      const Estimate found = side == asked ? own : turned(own, asked, degree, x);
      if (found.error < best.error) best = found;
      const double earlier = size, known = std::abs(best.value) - best.error;
      if (std::isfinite(best.error))
        size = (known > best.error ? known : (std::abs(best.value) + best.error) * answer_descent) / scale(degree, x);
      if (accuracy.met_by(best) || allowed == least_multilevel_error) break;
      if (found.error <= allowed && size < earlier) continue;
      const bool other_is_smaller = degree != Degree::tail || own.value > other_side_tail;
      if (failed || !other_is_smaller || (degree == Degree::stop_loss && !std::isfinite(outline_.mean()))) break;
      failed = side;
    }
    return question == Question::pdf ? resolved_density(best, accuracy, outline_) : best;
  }

  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override {
    searched_level_ = probability;
    const Estimate found = Law::quantile(tail, probability, tie, accuracy);
    searched_level_ = 1;
    return found;
  }

  std::shared_ptr<const grid::LossTree> tree_;
  Outline outline_;
  Setting setting_;
  Levels levels_;
  std::array<FarDraws, 2> far_;
  /// The outcomes in which no piece is drawn.
  std::unique_ptr<Law> atoms_;
  /// For each degree, the last answer over its scale, which the next is likely to be near.
  std::array<double, 3> sizes_{1, 1, 1};
  /// A search asks for few digits at first, and comes back for more.
  double searched_level_ = 1;
  bool started_ = false;
};

}  // namespace

std::unique_ptr<Law> make_multilevel_law(std::shared_ptr<const grid::LossTree> tree, const Outline& outline,
                                         Context& context) {
  const double bytes = static_cast<double>(tree->densities.size()) * bytes_a_fitted_law;
  // Every level is tilted upwards, and leaves out the larger draws.
  return tree->discrete() || !grid::counts_can_be_tilted(*tree) || bytes > fitted_memory_share * context.memory()
             ? nullptr
             : std::make_unique<MultilevelLaw>(std::move(tree), outline, context);
}

}  // namespace tailtrain::multilevel
