#include "solve/race.hpp"

#include <map>
#include <numeric>
#include <utility>

#include "law/density_peak.hpp"
#include "law/heuristics.hpp"
#include "law/shares.hpp"
#include "solve/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

class Race final : public RelayLaw {
 public:
  Race(std::vector<Contender> contenders, const Outline& outline, Context& context)
      : outline_(outline), context_(context) {
    for (Contender& contender : contenders) runners_.push_back({std::move(contender)});
  }

  [[nodiscard]] const Outline& outline() const override { return outline_; }

  Estimate ask(Question question, double x, Accuracy accuracy) override {
    // A quantile is asked again by each measure that rests on it.
    const bool level = question == Question::quantile || question == Question::upper_quantile;
    const auto known = level ? quantiles_.find({question, x}) : quantiles_.end();
    if (known != quantiles_.end() && accuracy.met_by(known->second.answer)) return known->second.answer;
    if (known != quantiles_.end() && !known->second.cause.empty()) {
      context_.explain_shortfall(known->second.cause);
      return known->second.answer;
    }
    Heat heat{question, x, accuracy};
    const double room = context_.work().room();
    run(heat);
    if (heat.says_nothing() && accuracy.relative < rescue_accuracy &&
        context_.work().room() < room * rescue_left_share) {
      // The work went on preparing for digits that were out of reach. A few cost far less.
      Heat looser{question, x, {rescue_accuracy, accuracy.absolute}};
      run(looser, 1);
      if (looser.best.error < heat.best.error) heat.best = looser.best, heat.runner = looser.runner;
    }
    if (!heat.settled) context_.explain_shortfall(heat.cause);
    if (level && quantiles_.size() < most_kept_quantiles)
      quantiles_[{question, x}] = {heat.best, heat.settled ? "" : heat.cause, heat.runner};
    return heat.best;
  }

  /// From the top down, since a grid that reaches a point serves many below it.
  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override {
    if (static_cast<double>(x.size()) >= points_worth_a_table) return RelayLaw::ask_many(question, x, accuracy, out);
    std::vector<std::size_t> order(x.size());
    std::iota(order.begin(), order.end(), 0);
    const double sign = question == Question::upper_quantile ? 1 : -1;
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return std::isnan(x[i]) ? 0 : sign * x[i]; });
    for (const std::size_t i : order) out[i] = ask(question, x[i], accuracy);
  }

  void shed(double kept_bytes) override {
    for (Runner& runner : runners_) {
      if (runner.law) runner.law->shed(kept_bytes / static_cast<double>(runners_.size()));
    }
  }

  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    const auto is_exact = [](const Runner& runner) {
      return runner.contender.exact && !runner.contender.masses_only && runner.law && runner.debt == 0;
    };
    if (std::ranges::any_of(runners_, is_exact)) return {};
    for (Runner& runner : runners_) {
      if (runner.contender.speculative && runner.enter()) return runner.law->tail_rule(x, accuracy, refinement);
    }
    return {};
  }

  Way way_to_var(double level, double tolerance) override {
    static_cast<void>(var_for_shares(level, tolerance));
    const auto known = quantiles_.find({Question::quantile, level});
    if (known == quantiles_.end() || known->second.runner == nullptr) return Way::unknown;
    const Contender& winner = known->second.runner->contender;
    return !winner.value_side ? Way::transform : winner.exact ? Way::lists : Way::grid;
  }

  /// The engines that work on the rows' values take turns with ever more work, since none knows its price beforehand.
  std::vector<Estimate> shares(double level, Estimate /*var*/, double tolerance) override {
    Work& work = context_.work();
    const double start = work.spent();
    const Estimate var = var_for_shares(level, tolerance);
    // Where inversion or convolution serves a discrete law's VaR better, it has the better way to the shares too.
    if (!std::isfinite(var.error) || (outline_.discrete() && way_to_var(level, tolerance) == Way::transform)) return {};
    std::vector<Runner*> left;
    for (Runner& runner : runners_) {
      if (runner.contender.value_side && runner.contender.degrades) left.push_back(&runner);
    }
    const double end = work.spent() + work.room() * question_share;
    std::vector<Estimate> best;
    const auto are_enough = [&] {
      const Accuracy enough = worthwhile_share_accuracy(best, tolerance);
      return !best.empty() && std::ranges::all_of(best, [&](Estimate share) { return enough.met_by(share); });
    };
    for (double turn = std::max(first_share_turn, share_turn_growth * (work.spent() - start));
         !left.empty() && !are_enough(); turn *= share_turn_growth) {
      std::erase_if(left, [&](Runner* runner) {
        const double rest = std::max(end - work.spent(), 0.0);
        const bool last = left.size() == 1 || turn * share_turn_growth >= rest;
        const Work::Scope terms(work, last ? rest : turn, false);
        context_.take_shortfall();
        if (are_enough() || !runner->enter()) return true;
        make_room_for(*runner);
        keep_better_shares(best, runner->law->shares(level, var, tolerance));
        const std::string cause = context_.take_shortfall();
        context_.explain_shortfall(cause);
        return last || cause != out_of_work;
      });
    }
    return best;
  }

 private:
  struct Runner {
    Contender contender;
    std::unique_ptr<Law> law = nullptr;
    bool applies = true;
    /// What it has spent in vain since it last won.
    double debt = 0;
    /// In the heat at hand: what it has spent, what it asks for its next step, and whether it has given its answer.
    double used = 0, bid = 0;
    bool finished = false;

    bool enter() {
      if (applies && !law) law = contender.make();
      return applies = law != nullptr;
    }
    [[nodiscard]] double weight() const { return contender.speculative ? speculation_handicap : 1; }
    [[nodiscard]] double score() const { return weight() * (debt + used + bid); }
  };
  /// One question on its way to an answer.
  struct Heat {
    Question question;
    double x;
    Accuracy accuracy;
    Estimate best{unknown, infinity};
    bool settled = false;
    std::string cause = out_of_work;
    const Runner* runner = nullptr;

    [[nodiscard]] bool says_nothing() const {
      const bool probability = question == Question::cdf || question == Question::sf || question == Question::pmf;
      return !settled && !(best.error < (probability ? 1 : infinity));
    }
    [[nodiscard]] bool near_miss() const { return best.error <= near_miss_factor * accuracy.allowed(best.value); }
  };
  struct Kept {
    Estimate answer;
    /// Why it is no better; empty if it was as good as was asked.
    std::string cause;
    const Runner* runner = nullptr;
  };

  Estimate var_for_shares(double level, double tolerance) {
    return ask(Question::quantile, level, {tolerance, tolerance * near_zero_share * outline_.spread});
  }

  /// The others keep little while one has its turn.
  void make_room_for(const Runner& runner) {
    if (std::exchange(last_, &runner) == &runner) return;
    for (Runner& other : runners_) {
      if (&other != &runner && other.law)
        other.law->shed(std::min(idle_memory_share * context_.memory(), most_idle_bytes));
    }
  }

  /// Lets one runner work on the question, within this many seconds.
  void give_turn(Runner& runner, Heat& heat, Accuracy accuracy, double room, bool bidding) {
    Work& work = context_.work();
    const double start = work.spent();
    make_room_for(runner);
    try {
      const Work::Scope terms(work, room, bidding);
      if (runner.enter()) take(runner, runner.law->ask(heat.question, heat.x, accuracy), heat);
      runner.finished = true;
    } catch (const Outbid& outbid) {
      // The bid rises at each turn, whatever the rounding.
      runner.bid = std::max(outbid.seconds, (room - (work.spent() - start)) * least_raise);
    }
    runner.used += work.spent() - start;
  }

  void take(Runner& runner, Estimate answer, Heat& heat) {
    if (heat.question == Question::pdf) answer = resolved_density(answer, heat.accuracy, outline_);
    const bool logarithm = heat.question == Question::log_cdf || heat.question == Question::log_sf;
    const bool final = runner.contender.exact && !logarithm &&
                       answer.error <= exact_enough * std::abs(answer.value) + underflowing_mass;
    std::string cause = context_.take_shortfall();
    if (!(answer.error < heat.best.error) && !std::isnan(heat.best.value)) return;
    heat.best = answer;
    heat.runner = &runner;
    heat.cause = std::move(cause);
    heat.settled = final || (heat.accuracy.met_by(answer) && std::isfinite(answer.error));
  }

  /// Until the question is settled, or no runner's next step fits in what is left of `room`.
  void auction(Heat& heat, Accuracy accuracy, double room) {
    Work& work = context_.work();
    const double end = work.spent() + room;
    const auto has_fallback = [&](const Runner& own) {
      return std::ranges::any_of(runners_, [&](const Runner& other) {
        return &other != &own && other.applies && !other.finished && other.contender.degrades &&
               other.contender.opening < room;
      });
    };
    const auto most_for = [&](const Runner& runner) {
      const bool held_back = runner.contender.speculative && !work.bidding() && has_fallback(runner);
      // An answer that has all but met the accuracy is at the limit of rounding, where others seldom do better.
      if (heat.near_miss()) return std::min(end - work.spent(), near_miss_share * context_.allowance() - runner.used);
      return std::min(end - work.spent(), held_back ? speculation_share * room - runner.used : infinity);
    };
    while (!heat.settled) {
      Runner* lowest = nullptr;
      double rival = infinity;
      for (Runner& runner : runners_) {
        if (!runner.applies || runner.finished || std::isinf(runner.bid) || runner.bid > most_for(runner)) continue;
        if (lowest != nullptr) rival = std::min(rival, std::max(lowest->score(), runner.score()));
        if (lowest == nullptr || runner.score() < lowest->score()) lowest = &runner;
      }
      if (lowest == nullptr) return;
      // A turn is worth its restart only if it goes well beyond the last.
      const double turn = std::max({lowest->bid * turn_margin + lowest->used,
                                    rival / lowest->weight() - lowest->debt - lowest->used, shortest_turn});
      give_turn(*lowest, heat, accuracy, std::min(turn, most_for(*lowest)), true);
    }
  }

  /// Within this share of the work that is left, unless the race runs in another.
  void run(Heat& heat, double share = question_share) {
    Work& work = context_.work();
    const double start = work.spent(), room = work.room() * (work.bidding() ? 1 : share);
    const auto left = [&] { return std::max(room - (work.spent() - start), 0.0); };
    for (Runner& runner : runners_) {
      runner.used = 0;
      runner.bid = runner.law ? 0 : runner.contender.opening;
      runner.finished = runner.contender.masses_only && heat.question != Question::pmf;
    }
    auction(heat, heat.accuracy, room);
    if (!heat.settled && work.bidding()) pass_bid_on();

    for (std::size_t i = runners_.size(); i-- > 0;) {
      Runner& runner = runners_[i];
      if (heat.settled || !runner.applies || runner.finished || !runner.contender.degrades) continue;
      const bool answered = std::isfinite(heat.best.error);
      if (heat.near_miss() && !runner.law) continue;
      if (runner.contender.speculative) {
        // With an answer in hand, a next step that is out of reach is not begun.
        const double offer = heat.near_miss() ? std::min(left(), near_miss_share * context_.allowance()) : left();
        if (!answered || runner.bid <= offer) give_turn(runner, heat, heat.accuracy, offer, false);
      } else if (runner.law || runner.contender.opening <= std::max(left(), shortest_turn)) {
        give_turn(runner, heat, heat.accuracy, left() * (answered ? second_call_share : last_call_share), false);
      }
    }
    for (Runner& runner : runners_) {
      const bool won = heat.settled && heat.runner == &runner;
      runner.debt = won ? 0 : runner.debt + runner.used;
    }
    if (std::isnan(heat.best.value) && std::isinf(heat.best.error)) heat.best.value = 0;
  }

  /// The race that this one runs in decides whether more work is to be had.
  void pass_bid_on() const {
    double lowest = infinity;
    for (const Runner& runner : runners_)
      lowest = runner.applies && !runner.finished ? std::min(lowest, runner.bid) : lowest;
    if (std::isfinite(lowest)) throw Outbid{lowest};
  }

  Outline outline_;
  Context& context_;
  std::vector<Runner> runners_;
  const Runner* last_ = nullptr;
  std::map<std::pair<Question, double>, Kept> quantiles_;
};

}  // namespace

std::unique_ptr<Law> make_race(std::vector<Contender> contenders, const Outline& outline, Context& context) {
  return std::make_unique<Race>(std::move(contenders), outline, context);
}

}  // namespace tailtrain
