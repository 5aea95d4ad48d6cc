#include "solution/self_check.hpp"

#include <fmt/format.h>

#include "base/numbers.hpp"
#include "contributions/euler.hpp"
#include "solution/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

std::string in_words(const GivenAnswer& answer) {
  constexpr std::array names{"cdf", "sf", "pmf", "pdf", "log-cdf", "log-sf", "the excess", "the deficit", "var", "isf"};
  return fmt::format("{} at {} is {:.10g} with an error of {:.2g}", names.at(static_cast<std::size_t>(answer.question)),
                     answer.x, answer.estimate.value, answer.estimate.error);
}

bool overlap(Estimate one, Estimate other) { return !(std::abs(one.value - other.value) > one.error + other.error); }

Estimate total_of(std::span<const Finding> shares) {
  Estimate total;
  for (const auto& [share, component] : shares) {
    total = {total.value + share.value, total.error + share.error + share_sum_rounding * std::abs(share.value)};
  }
  return total;
}

}  // namespace

SelfCheckingPortfolio::SelfCheckingPortfolio(std::unique_ptr<Portfolio> first, Maker make_second, Context& context,
                                             bool fatal)
    : first_(std::move(first)), make_second_(std::move(make_second)), context_(context), fatal_(fatal) {}

AnswerLedger& SelfCheckingPortfolio::ledger() {
  if (!ledger_ || ledger_->size() >= most_answers_kept) ledger_.emplace(outline());
  return *ledger_;
}

template <class Work>
auto SelfCheckingPortfolio::by_second(Work work) -> std::optional<decltype(work(std::declval<Portfolio&>()))> {
  try {
    if (!second_) second_ = make_second_();
    return work(*second_);
  } catch (const Error& problem) {
    if (problem.fault() == Fault::cancelled) throw;
    return {};
  }
}

std::optional<GivenAnswer> SelfCheckingPortfolio::second_opinion(const GivenAnswer& answer, Accuracy accuracy) {
  const Accuracy finer{accuracy.relative / second_opinion_gain, accuracy.absolute / second_opinion_gain};
  const auto found = by_second([&](Portfolio& second) { return second.law().ask(answer.question, answer.x, finer); });
  if (!found || !std::isfinite(found->error)) return {};
  return GivenAnswer{answer.question, answer.x, *found};
}

void SelfCheckingPortfolio::report(const std::string& contradiction) {
  context_.warn(fmt::format(
      "The result contradicts itself: {}. Solving another way did not settle it, so the error was widened, and other "
      "answers may be off too. If the model uses a plugin of your own, try `tailtrain plugins --check` on it.",
      contradiction));
  context_.explain_shortfall("it contradicts what else is known of the law");
}

/// Whether the second solve shows that the earlier answer was the wrong one. The ledger then starts from that solve.
bool SelfCheckingPortfolio::withdraw(const GivenAnswer& witness, const GivenAnswer& newer) {
  const auto again = second_opinion(witness, {context_.options().tolerance, witness.estimate.error});
  if (!again || overlap(again->estimate, witness.estimate)) return false;
  AnswerLedger corrected(outline());
  if (corrected.breach_by(*again)) return false;
  corrected.add(*again);
  if (corrected.breach_by(newer)) return false;
  ledger_ = std::move(corrected);
  ++withdrawals_;
  context_.warn(fmt::format(
      "An earlier answer was wrong: {}, not {:.10g}. Ask again for any number that was given before this warning.",
      in_words(*again), witness.estimate.value));
  return true;
}

Estimate SelfCheckingPortfolio::checked(const GivenAnswer& answer, Accuracy accuracy) {
  const std::optional<Breach> breach = ledger().breach_by(answer);
  if (!breach) {
    ledger().add(answer);
    return answer.estimate;
  }
  const std::string contradiction = fmt::format("{}, but {}{}", in_words(answer), breach->rule,
                                                breach->witness ? ", and " + in_words(*breach->witness) : "");
  if (fatal_) throw Error(Fault::failed, fmt::format("the result contradicts itself: {}.", contradiction));

  const std::optional<GivenAnswer> second = second_opinion(answer, accuracy);
  if (second) {
    const std::optional<Breach> remaining = ledger().breach_by(*second);
    if (!remaining || (remaining->witness && withdraw(*remaining->witness, *second))) {
      ledger().add(*second);
      return second->estimate;
    }
  }

  GivenAnswer widened = answer;
  auto& [value, error] = widened.estimate;
  error = std::max({error, numbers::epsilon * std::abs(value), std::numeric_limits<double>::min()});
  while (ledger().breach_by(widened)) error *= 2;
  // That much only reaches the nearest value that fits.
  error *= 2;
  if (second) error = std::max(error, std::abs(second->estimate.value - value) + second->estimate.error);
  report(contradiction);
  return widened.estimate;
}

Estimate SelfCheckingPortfolio::ask(Question question, double x, Accuracy accuracy) {
  return checked({question, x, first_->law().ask(question, x, accuracy)}, accuracy);
}

void SelfCheckingPortfolio::ask_many(Question question, std::span<const double> x, Accuracy accuracy,
                                     std::span<Estimate> out) {
  first_->law().ask_many(question, x, accuracy, out);
  const auto passes = [&](std::size_t stride) {
    for (std::size_t i = 0; i < x.size(); i += stride) {
      const GivenAnswer answer{question, x[i], out[i]};
      if (ledger().breach_by(answer)) return false;
      ledger().add(answer);
    }
    return true;
  };
  if (passes(x.size() / checked_in_a_batch + 1)) return;
  for (std::size_t i = 0; i < x.size(); ++i) out[i] = checked({question, x[i], out[i]}, accuracy);
}

std::vector<Finding> SelfCheckingPortfolio::contributions(Shared shared, double level, const std::string& by,
                                                          double tolerance) {
  std::vector<Finding> shares = first_->contributions(shared, level, by, tolerance);
  const Estimate total = total_of(shares);
  if (!std::isfinite(total.value + total.error)) return shares;
  // No more digits of ES are needed than the shares have.
  const double relative = std::max(tolerance, std::fmin(total.error / std::abs(total.value), coarsest_share_total));
  const Estimate whole = shared == Shared::var ? ask(Question::quantile, level, {relative, 0})
                         : level == 0          ? outline().cumulants[0]
                                               : expected_shortfall(*this, level, relative);
  if (overlap(total, whole)) return shares;

  const std::string contradiction = fmt::format(
      "the contributions at {} add up to {:.10g} with an error of {:.2g}, but {} is {:.10g} with one of {:.2g}", level,
      total.value, total.error, shared == Shared::var ? "var" : "es", whole.value, whole.error);
  if (fatal_) throw Error(Fault::failed, fmt::format("the result contradicts itself: {}.", contradiction));
  const auto second = by_second(
      [&](Portfolio& other) { return other.contributions(shared, level, by, tolerance / second_opinion_gain); });
  if (second && overlap(total_of(*second), whole)) return *second;
  // Any one of them may hold the whole gap, or all be off by the same factor.
  const double gap = std::abs(total.value - whole.value) + whole.error;
  for (auto& [share, component] : shares)
    share.error += gap * (1 + std::fmax(std::abs(share.value / whole.value), 0.0));
  report(contradiction);
  return shares;
}

}  // namespace tailtrain
