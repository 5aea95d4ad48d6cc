#include "engine/grid/grid_law.hpp"

#include "base/numbers.hpp"
#include "engine/grid/convergence.hpp"
#include "engine/grid/count_survey.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/recursion.hpp"
#include "engine/grid/shares.hpp"
#include "law/density_peak.hpp"
#include "law/shares.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;
using numbers::epsilon;

class GridLaw final : public Law {
 public:
  GridLaw(std::shared_ptr<const LossTree> tree, const Outline& outline, Stage<GridBuilder> builder, Context& context)
      : tree_(std::move(tree)),
        outline_(outline),
        builder_(std::move(builder)),
        setting_{*tree_, *builder_.plugin, context},
        ladders_(setting_, builder_.name) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  void shed(double kept_bytes) override { ladders_.shed(kept_bytes); }

  std::vector<Estimate> shares(double level, Estimate var, double tolerance) override {
    const double tail = 1 - level;
    const Accuracy rough{share_var_accuracy, share_var_accuracy * least_window * outline_.spread};
    if (!rough.met_by(var)) var = ask(Question::quantile, level, rough);
    double z = var.value - tree_->shift;
    std::vector<Estimate> best;
    Convergence convergence(tree_->discrete() ? 1 : 2);
    Ladders::Request request;
    double negligible = tail * std::clamp(negligible_share * tolerance, least_first_negligible, first_negligible) *
                        (tree_->factor.events > 0 ? rare_event_chance : 1);
    for (int round = 0; round < most_ladder_rounds && std::isfinite(var.error); ++round) {
      // A stage for atoms alone may give way to the grid that it was to aim.
      request.goal = goal_at(z, request.step / (tree_->discrete() ? request.ahead : 1), Tail::upper, negligible, tail);
      request.goal.with_shares = true;
      request.goal.own_side = !has_heavy_count(*tree_);
      const Ladder* ladder = ladders_.add(request);
      if (ladder == nullptr) break;
      Bracket bracket{outline_.lower - tree_->shift, outline_.upper - tree_->shift};
      narrow(bracket, *ladder, Tail::upper, tail, 0, ladder->step() * bisection_fineness);
      if (!ladder->covers(bracket.low) || !ladder->covers(bracket.high)) break;
      std::vector<Estimate> found;
      // By how much the errors pass the tolerance: whole, from the step, and from what was neglected.
      double gain = 0, blur_gain = 0, floor_gain = 0;
      const std::vector<Reading> readings = shares_on(setting_, *ladder, tail, {bracket.low, bracket.high});
      std::ranges::transform(readings, std::back_inserter(found), &Reading::estimate);
      const Accuracy worthwhile = worthwhile_share_accuracy(found, tolerance);
      for (const Reading& share : readings) {
        const auto [value, error] = share.estimate();
        const double allowed = worthwhile.allowed(std::max(std::abs(value), error));
        gain = std::fmax(gain, error / allowed);
        blur_gain = std::fmax(blur_gain, share.blur / allowed);
        floor_gain = std::fmax(floor_gain, share.floor / allowed);
      }
      keep_better_shares(best, found);
      if (gain <= 1 || !convergence.note(*ladder, gain)) break;
      if ((round + 2) * seconds_for_pooled_shares(*tree_) > setting_.context.allowance()) {
        setting_.context.explain_shortfall(out_of_work);
        break;
      }
      z = bracket.crossing;
      convergence.aim(request, blur_gain / blur_share);
      negligible /= std::clamp(2 * floor_gain / (1 - blur_share), 1.0, 1 / lost_answer_descent);
    }
    return best;
  }

 private:
  struct Found {
    Reading reading;
    const Ladder* ladder = nullptr;
  };
  /// The quantile lies above `low` and no higher than `high`.
  struct Bracket {
    double low, high;
    /// Where the tail seems to meet the level.
    double crossing = unknown;
    Found best = {};
    /// The ladders took an atom this near to a point as at it.
    double slack = 0;
  };

  /// A lattice has no finer grid, so the next gains by more of the factor's nodes alone.
  static Thinning thinning_after(const Ladder* last) {
    if (last == nullptr || !last->plan().aligned || last->plan().thinning == Thinning::none) return Thinning::strided;
    return last->plan().thinning == Thinning::strided ? Thinning::ends : Thinning::none;
  }

  /// Of the error allowed, what the first grid for a point neglects. A digit costs an FFT little, and a factor more.
  [[nodiscard]] double first_share() const { return tree_->factor.events > 0 ? 1 : negligible_share; }

  /// At 0, a sum that is never negative has the chance that every draw is 0.
  [[nodiscard]] Estimate at_lower_edge(Tail side) {
    if (!log_none_) log_none_ = log_chance_of_none();
    const double none = std::exp(log_none_->value);
    return {side == Tail::lower ? none : -std::expm1(log_none_->value),
            none > 0 ? none * log_none_->error : std::numeric_limits<double>::min()};
  }

  [[nodiscard]] Estimate log_chance_of_none() const {
    std::vector<double> own;
    double doubt = 0;
    for (const Blend& blend : tree_->blends) {
      double zero = 0;
      for (const Atom& atom : blend.atoms) zero += atom.value == 0 ? atom.mass : 0;
      own.push_back(std::log(zero));
      doubt += blend.draws * (blend.doubt + (zero > 0 ? mass_rounding + tree_->bias : 0));
    }
    const auto by_step = [&](double share, BelowStrip below = BelowStrip::value) {
      std::vector<double> copy = own;
      return log_mean_product(*tree_, {tree_->factor, share * FactorRule::first_step(tree_->factor), epsilon * epsilon},
                              copy, below);
    };
    const double log_none = by_step(0.25);
    if (const double of_counts = count_error(*tree_, 0); of_counts > 0)
      doubt += of_counts * std::exp(by_step(0.25, BelowStrip::bound) - log_none);
    return {log_none, doubt + mass_rounding * (1 + std::abs(log_none)) + std::abs(log_none - by_step(0.5))};
  }

  [[nodiscard]] Reading read(const Ladder& ladder, Question question, double z) const {
    if (question == Question::pmf) return ladder.mass_at(z);
    const auto [degree, side] = kind_of(question);
    Reading reading = ladder.read(degree, z);
    if (degree == Degree::density || side == ladder.side()) return reading;
    // The other side follows from F + S = 1, or excess - deficit = mean - x.
    if (degree == Degree::tail) return {1 - reading.value, reading.blur, reading.floor + epsilon, -reading.lean};
    const Estimate mean = outline_.cumulants[0];
    const double x = z + tree_->shift, parity = side == Tail::upper ? mean.value - x : x - mean.value;
    const double doubt = mean.error + 2 * epsilon * (std::abs(x) + std::abs(mean.value));
    return std::isfinite(parity + reading.value) ? Reading{reading.value + parity, reading.blur, reading.floor + doubt}
                                                 : Reading{};
  }

  /// Whether a long grid too is worth keeping from 0 on.
  [[nodiscard]] bool keeps_whole(double size, double step) const {
    return tree_->discrete() && tree_->factor.events == 0 &&
           static_cast<double>(tree_->terms.size()) >= least_loans_of_a_whole_grid &&
           size / std::max(step, outline_.lattice.step) <
               std::min(most_whole_grid_nodes, kept_ladder_share * setting_.context.memory() / Cells::bytes_a_node);
  }

  /// A window around z. A short grid takes in all that lies between z and an end at 0, for the questions to come.
  [[nodiscard]] GridGoal goal_at(double z, double step, Tail side, double negligible, double tail) const {
    const bool one_signed = tree_->gains == 0 || tree_->losses == 0;
    const bool apart = one_signed && std::abs(z) > least_window_slacks * tree_->slack(z);
    const double size = std::max(std::abs(z), apart ? 0 : least_window * outline_.spread);
    const bool wide = step == 0 || size / step < (tree_->discrete() ? most_wide_discrete_nodes : most_wide_nodes);
    const double radius = size * (wide ? wide_radius : narrow_radius);
    GridGoal goal{{z - radius, z + radius}, z, side};
    if ((wide || keeps_whole(size, step)) && (one_signed || z * (outline_.centre - tree_->shift) >= 0)) {
      goal.window = {std::min(goal.window[0], 0.0), std::max(goal.window[1], 0.0)};
    }
    goal.negligible = std::clamp(std::fmax(negligible, 0.0), least_negligible, most_negligible);
    goal.relative = goal.negligible / std::fmax(tail, goal.negligible);
    return goal;
  }

  [[nodiscard]] Found consult(Question question, double z, Accuracy accuracy) {
    Found best;
    for (const Ladder& ladder : ladders_.kept()) {
      if (!ladder.covers(z)) continue;
      const Reading reading = read(ladder, question, z);
      if (reading.estimate().error < best.reading.estimate().error) best = {reading, &ladder};
      if (accuracy.met_by(best.reading.estimate())) break;
    }
    if (best.ladder != nullptr) ladders_.used(*best.ladder);
    return best;
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    const double z = x - tree_->shift;
    const auto [degree, side] = kind_of(question);
    if (tree_->gains == 0 && z <= tree_->slack(z) && degree != Degree::stop_loss && question != Question::pdf) {
      const Estimate edge = at_lower_edge(degree == Degree::tail ? side : Tail::lower);
      if (z >= -tree_->slack(z)) return edge;
    }
    Found found = consult(question, z, accuracy);
    Estimate best = found.reading.estimate();
    Convergence convergence(tree_->discrete() && degree != Degree::stop_loss ? 1 : 2);
    for (int round = 0; round < most_ladder_rounds && !(accuracy.met_by(best) && std::isfinite(best.error)); ++round) {
      Ladders::Request request;
      double negligible = std::clamp(first_share() * accuracy.relative * first_tail_guess, least_first_negligible,
                                     first_negligible),
             tail = first_tail_guess;
      if (found.ladder != nullptr) {
        const double value = found.reading.value, floor = found.reading.floor;
        const double blur = found.reading.estimate().error - floor;
        if (!convergence.note(*found.ladder, blur + floor)) break;
        // An answer that is lost in what was neglected is looked for further down.
        const double size =
            std::abs(value) > floor ? std::max(std::abs(value), blur / lost_answer_share) : floor * lost_answer_descent;
        const double allowed = accuracy.allowed(size),
                     scale = question == Question::pmf ? 1 : found.ladder->scale(degree);
        convergence.aim(request, blur / (blur_share * allowed));
        negligible =
            negligible_share * allowed / scale * (degree == Degree::density ? request.step / found.ladder->step() : 1);
        if (floor > allowed * (1 - blur_share))
          negligible = std::min(negligible, found.ladder->plan().goal.negligible * allowed / (8 * floor));
        const Estimate own = found.ladder->read(Degree::tail, z).estimate();
        tail = std::min(std::abs(own.value), std::abs(1 - own.value)) + own.error;
      }
      request.goal = goal_at(z, request.step, side, negligible, tail);
      request.goal.thinning = question == Question::pmf ? Thinning::none : thinning_after(found.ladder);
      // Parity takes the digits that the mean has beside the point, and a pool's own mean has few.
      request.goal.own_side =
          degree == Degree::stop_loss && (tree_->pooled || !(outline_.cumulants[0].error < negligible * std::abs(z)));
      const Ladder* ladder = ladders_.add(request);
      if (ladder == nullptr) break;
      found = {read(*ladder, question, z), ladder};
      if (found.reading.estimate().error < best.error) best = found.reading.estimate();
    }
    return question == Question::pdf ? resolved_density(best, accuracy, outline_) : best;
  }

  /// Bisects, within the ladder's window, for where the tail surely is short of the level and surely has reached it.
  void narrow(Bracket& bracket, const Ladder& ladder, Tail tail, double probability, double tie,
              double fineness) const {
    const Question question = tail == Tail::lower ? Question::cdf : Question::sf;
    const double from = std::max(bracket.low, ladder.plan().goal.window[0]),
                 to = std::min(bracket.high, ladder.plan().goal.window[1]);
    if (!(from <= to)) return;
    const auto surplus = [&](double value) { return tail == Tail::lower ? value - probability : probability - value; };
    const auto seems_reached = [&](double z) { return surplus(read(ladder, question, z).value) >= 0; };
    const auto is_reached = [&](double z) {
      const auto [value, error] = read(ladder, question, z).centred();
      return surplus(value) >= error;
    };
    const auto is_short = [&](double z) {
      const auto [value, error] = read(ladder, question, z).centred();
      return surplus(value) < -error - tie;
    };
    const double width = tree_->has_atoms && ladder.has_exact_atoms() ? 0 : fineness;
    // A point where `holds` does, next to one where it does not.
    const auto bisect = [&](const auto& holds, double yes, double no) {
      for (int i = 0; i < most_bisections && std::abs(yes - no) > std::max(width, ladder.slack(yes) / 8); ++i) {
        const double middle = yes / 2 + no / 2;
        (holds(middle) ? yes : no) = middle;
      }
      return yes;
    };
    const bool before = seems_reached(from), after = !before && !seems_reached(to);
    const double crossing = before ? from : after ? to : bisect(seems_reached, to, from);
    // Outwards from there, since an atom further off leaves doubt around itself too.
    const auto nearest = [&](const auto& holds, double end, double otherwise) {
      double doubtful = crossing;
      for (double distance = std::max(fineness, ladder.slack(crossing));; distance *= gallop) {  // NOLINT(cert-flp30-c)
        const bool last = !(distance > 0 && distance < std::abs(end - crossing));
        const double z = last ? end : crossing + std::copysign(distance, end - crossing);
        if (holds(z)) return bisect(holds, z, doubtful);
        if (last) return otherwise;
        doubtful = z;
      }
    };
    bracket.low = nearest(is_short, from, bracket.low);
    bracket.high = is_reached(crossing) ? crossing : nearest(is_reached, to, bracket.high);
    bracket.slack = std::max(bracket.slack, ladder.slack(crossing));
    const Reading reading = read(ladder, question, crossing);
    const bool inside = (!before || from > ladder.plan().goal.window[0] || from == outline_.lower - tree_->shift) &&
                        (!after || to < ladder.plan().goal.window[1]);
    if (bracket.best.ladder == nullptr || (inside && ladder.step() <= bracket.best.ladder->step())) {
      bracket.crossing = crossing;
      bracket.best = {reading, inside ? &ladder : nullptr};
    }
  }

  /// Where the CDF is flat at the level, every window may have ended before it moves again.
  void close_open_ends(Bracket& bracket, Tail tail, double probability, double tie) {
    const Question question = tail == Tail::lower ? Question::cdf : Question::sf;
    for (double* end : {&bracket.low, &bracket.high}) {
      double distance = std::copysign(outline_.spread, *end);
      for (int round = 0; round < most_quantile_ladders && std::isinf(*end); ++round, distance *= gallop) {
        const double z = bracket.crossing + distance;
        const auto [value, error] = evaluate(question, z + tree_->shift, {flat_tail_accuracy});
        if (!std::isfinite(error)) return;
        const double surplus = tail == Tail::lower ? value - probability : probability - value;
        if ((distance > 0 ? surplus : -surplus) > error + tie) *end = z;
      }
    }
  }

  [[nodiscard]] Estimate answer_of(const Bracket& bracket) const {
    const Ladder* ladder = bracket.best.ladder;
    const double slack = bracket.slack;
    double z = std::isnan(bracket.crossing) ? outline_.centre - tree_->shift
                                            : std::clamp(bracket.crossing, bracket.low, bracket.high);
    if (ladder != nullptr && bracket.high - bracket.low <= slack) {
      const double node = ladder->step() * std::round(z / ladder->step());
      z = std::abs(node - z) <= 2 * slack ? node : z + slack;
    }
    const double x = z + tree_->shift;
    return {x, std::max(z - bracket.low, bracket.high - z) + 2 * slack + 2 * epsilon * std::abs(x)};
  }

  /// With the first term of Cornish and Fisher, where that leads outwards: a window that falls short is wasted.
  Estimate first_guess(Tail tail, double probability) override {
    Estimate guess = Law::first_guess(tail, probability);
    const double score = (guess.value - outline_.centre) / outline_.spread;
    const double skewness = outline_.cumulants[2].value / std::pow(outline_.spread, 3);
    if (const double stretch = skewness * (score - 1 / score) / 6; stretch > 0 && std::abs(score) > 1)
      guess.value += std::min(stretch, most_skew_stretch) * score * outline_.spread;
    return guess;
  }

  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override {
    Bracket bracket{outline_.lower - tree_->shift, outline_.upper - tree_->shift};
    if (tree_->gains == 0 && tree_->has_atoms) {
      const auto [value, error] = at_lower_edge(tail);
      if ((tail == Tail::lower ? value - probability : probability - value) >= error)
        return {tree_->shift, 2 * epsilon * std::abs(tree_->shift)};
    }
    double z = std::clamp(first_guess(tail, probability).value - tree_->shift, bracket.low, bracket.high);
    if (z == bracket.low || z == bracket.high)
      z = std::clamp(outline_.centre - tree_->shift, bracket.low, bracket.high);
    const auto allowed_at = [&](double point) { return accuracy.allowed(point + tree_->shift); };
    Convergence convergence(tree_->discrete() ? 1 : 2);
    double growth = first_window_growth;
    const double quantile_share = tree_->factor.events > 0 ? negligible_share : 1;
    Estimate best{z + tree_->shift, infinity};
    for (int round = 0; round < most_quantile_ladders; ++round) {
      bracket.best = {};
      const auto size_of = [](const Ladder& ladder) {
        return std::max(-ladder.plan().goal.window[0], ladder.plan().goal.window[1]);
      };
      for (const Ladder& ladder : ladders_.kept()) {
        narrow(bracket, ladder, tail, probability, tie, std::min(allowed_at(z), ladder.step()) * bisection_fineness);
        if (round > 0) break;
      }
      best = answer_of(bracket);
      if (accuracy.met_by(best) && std::isfinite(best.error)) break;

      Ladders::Request request;
      double negligible =
          probability * std::clamp(quantile_share * accuracy.relative, least_first_negligible, first_negligible);
      const Ladder* ladder = bracket.best.ladder;
      if (!std::isnan(bracket.crossing)) z = std::clamp(bracket.crossing, bracket.low, bracket.high);
      if (ladder == nullptr && !ladders_.kept().empty()) {
        // Beyond the window, so the next one lies further out.
        const double side = z >= ladders_.kept().front().plan().goal.focus ? 1 : -1;
        const double further = z + side * growth * std::max(std::abs(z), least_window * outline_.spread);
        z = std::clamp(further, bracket.low, bracket.high);
        growth *= window_growth_speedup;
      } else if (ladder != nullptr && std::abs(z) < size_of(*ladder) / overlong_grid &&
                 (tree_->gains == 0 || tree_->losses == 0) &&
                 std::abs(z) < first_look_nodes * ladder->step() / overlong_grid) {
        // Too near to 0 for this grid to place it.
        z = std::copysign(std::max(std::abs(z), ladder->step()), tree_->gains == 0 ? 1.0 : -1.0);
      } else if (ladder != nullptr) {
        const Reading& reading = bracket.best.reading;
        const double width = std::min(best.error, size_of(*ladder)), gain = width / allowed_at(z);
        if (!convergence.note(*ladder, width)) break;
        const double allowed = std::min(reading.estimate().error / gain, probability * allowed_at(z) / std::abs(z));
        convergence.aim(request, reading.blur > reading.floor / gain ? gain / blur_share : 1);
        negligible = negligible_share * allowed;
        if (reading.floor > allowed)
          negligible = std::min(negligible, ladder->plan().goal.negligible * allowed / (8 * reading.floor));
      }
      if (!std::isfinite(z)) break;
      request.goal = goal_at(z, request.step, tail, negligible, probability);
      request.goal.thinning = thinning_after(ladder);
      if (request.step > 0 && tree_->discrete() && best.error < std::abs(z) * wide_radius) {
        request.goal.window = {std::min(request.goal.window[0], bracket.low),
                               std::max(request.goal.window[1], bracket.high)};
        // The narrower the window, the more of the largest loans can be listed.
        const double last_step = request.step / request.ahead, margin = (bracket.high - bracket.low) / 2 + request.step;
        request.closes_in =
            z > most_wide_discrete_nodes * last_step && !keeps_whole(z, last_step) && is_loan_book(*tree_);
        if (request.closes_in && request.goal.window[0] > 0) {
          request.goal.window = {std::max(request.goal.window[0], bracket.low - margin),
                                 std::min(request.goal.window[1], bracket.high + margin)};
        }
      }
      if (ladders_.add(request) == nullptr) break;
    }
    if (std::isinf(best.error) && bracket.best.ladder != nullptr &&
        bracket.best.reading.estimate().error < flat_tail_accuracy * probability) {
      // Further ladders may displace the one that found it.
      bracket.best = {};
      close_open_ends(bracket, tail, probability, tie);
      return answer_of(bracket);
    }
    return best;
  }

  std::shared_ptr<const LossTree> tree_;
  Outline outline_;
  Stage<GridBuilder> builder_;
  GridSetting setting_;
  Ladders ladders_;
  std::optional<Estimate> log_none_;
};

}  // namespace

std::unique_ptr<Law> make_grid_law(std::shared_ptr<const LossTree> tree, const Outline& outline,
                                   Stage<GridBuilder> builder, Context& context) {
  return std::make_unique<GridLaw>(std::move(tree), outline, std::move(builder), context);
}

}  // namespace tailtrain::grid
