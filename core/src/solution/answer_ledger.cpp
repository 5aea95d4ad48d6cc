#include "solution/answer_ledger.hpp"

#include "solution/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

constexpr std::size_t upper_side = 0, lower_side = 1;
constexpr std::size_t question_kinds = static_cast<std::size_t>(Question::upper_quantile) + 1;

bool is_pointwise(Question question) { return question == Question::pmf || question == Question::pdf; }

double slack_of(Estimate answer) { return answer.error + check_rounding * std::abs(answer.value) + ledger_underflow; }

/// For a law of one sign that is nearly always 0, whose spread says nothing of the amounts that are rounded.
double size_unless_zero(const Outline& law) {
  const double size = law.cumulants[1].value / std::abs(law.mean());
  return (law.lower == 0 || law.upper == 0) && law.atom_mass > 0.5 && std::isfinite(size) ? size : 0;
}

}  // namespace

AnswerLedger::AnswerLedger(const Outline& outline)
    : outline_(outline),
      sides_{{{outline.lower, outline.upper, outline.cumulants[0]},
              {-outline.upper, -outline.lower, {-outline.mean(), outline.cumulants[0].error}}}},
      direct_(question_kinds, MonotoneBounds(-infinity, infinity)) {
  for (Side& side : sides_) {
    if (std::isfinite(side.upper)) {
      side.tail.add_ceiling(side.upper + blur(side.upper), {0});
      side.stop_losses[side.upper + blur(side.upper)] = {0, 0};
    }
    if (!std::isfinite(side.lower)) continue;
    const double below = side.lower - blur(side.lower);
    side.tail.add_floor(below, {1});
    const double whole = side.mean.value - below, slack = slack_of(side.mean) + blur(side.lower);
    if (std::isfinite(whole + slack)) side.stop_losses[below] = {whole - slack, whole + slack};
  }
}

double AnswerLedger::blur(double x) const {
  const Lattice& lattice = outline_.lattice;
  const double width = std::max(outline_.spread, size_unless_zero(outline_));
  return place_rounding *
         (std::abs(x) + std::abs(outline_.centre) + width + std::abs(lattice.origin) + lattice.cancelled);
}

std::vector<AnswerLedger::Claim> AnswerLedger::claims_of(const GivenAnswer& answer) const {
  const Question question = answer.question;
  const double x = answer.x;
  const Estimate estimate = answer.estimate;
  const double low = estimate.value - slack_of(estimate), high = estimate.value + slack_of(estimate);
  if (!std::isfinite(x) || !std::isfinite(low + high)) return {};
  const bool rising = question == Question::cdf || question == Question::log_cdf || question == Question::deficit ||
                      question == Question::quantile;
  const std::size_t own = rising ? lower_side : upper_side, other = 1 - own;
  const double sign = rising ? -1 : 1;

  std::vector<Claim> claims;
  const auto claim_tail = [&](double y, double least, double most) {
    claims.push_back({Curve::tail, own, y, {least, most}});
    claims.push_back({Curve::tail, other, -y, {1 - most - check_rounding, 1 - least + check_rounding}});
  };
  const auto claim_directly = [&](double slack) {
    claims.push_back({Curve::direct, static_cast<std::size_t>(question), sign * x, {low - slack, high + slack}});
  };
  switch (question) {
    case Question::cdf:
    case Question::sf:
      claim_tail(sign * x, low, high);
      break;
    case Question::log_cdf:
    case Question::log_sf:
      claim_directly(0);
      claim_tail(sign * x, std::exp(low) * (1 - check_rounding) - ledger_underflow,
                 std::exp(high) * (1 + check_rounding) + ledger_underflow);
      break;
    case Question::quantile:
    case Question::upper_quantile: {
      const double slack = blur(estimate.value), tie = level_rounding * std::min(x, 1 - x) + check_rounding * x;
      claim_directly(slack);
      claim_tail(sign * (rising ? high + slack : low - slack), x - tie, 1);
      claim_tail(sign * (rising ? low - slack : high + slack), 0, x + tie);
      break;
    }
    case Question::excess:
    case Question::deficit: {
      claims.push_back({Curve::stop_loss, own, sign * x, {low, high}});
      // excess - deficit = mean - x
      const Estimate mean = sides_[own].mean;
      const double parity = sign * x - mean.value, slack = slack_of(mean) + blur(x);
      if (std::isfinite(parity + slack)) {
        claims.push_back({Curve::stop_loss, other, -sign * x, {low + parity - slack, high + parity + slack}});
      }
      break;
    }
    default:
      break;
  }
  return claims;
}

Breach AnswerLedger::breach(const char* rule, std::size_t source) const {
  return {rule, source == MonotoneBounds::no_source ? std::nullopt : std::optional(answers_[source])};
}

std::optional<Breach> AnswerLedger::against_bounds(const MonotoneBounds& known, const Claim& claim,
                                                   const char* rule) const {
  if (const auto floor = known.floor_at(claim.y); claim.range.high < floor.value) return breach(rule, floor.source);
  if (const auto most = known.ceiling_at(claim.y); claim.range.low > most.value) return breach(rule, most.source);
  return {};
}

std::optional<Breach> AnswerLedger::against_tails(const Claim& claim) const {
  const Side& side = sides_[claim.index];
  if (auto found = against_bounds(side.tail, claim, "cdf rises from 0 to 1 over the support, and cdf + sf = 1")) {
    return found;
  }
  const double variance = outline_.cumulants[1].value + slack_of(outline_.cumulants[1]);
  const double distance = claim.y - side.mean.value - slack_of(side.mean) - blur(claim.y);
  if (distance > 0 && claim.range.low * (1 + distance / variance * distance) > 1 + check_rounding) {
    return Breach{"a tail stays under Cantelli's bound from the mean and sd", {}};
  }

  // The stop-losses to both sides differ by the integral of the tail between them.
  const auto after = side.stop_losses.upper_bound(claim.y);
  if (after == side.stop_losses.begin()) return {};
  const auto& [a, at_a] = *std::prev(after);
  constexpr const char* rule = "an excess is the integral of the tail";
  const bool last = after == side.stop_losses.end();
  const double fall = at_a.high - (last ? 0 : std::max(after->second.low, 0.0));
  const double run = claim.y - a - 2 * blur(claim.y);
  if (run > 0 && run * claim.range.low > fall + check_rounding * at_a.high) {
    return breach(rule, at_a.source);
  }
  if (last) return {};
  const auto& [b, at_b] = *after;
  const double most = side.tail.most_integral(a, claim.y) + (b - claim.y) * claim.range.high;
  if (at_a.low - at_b.high > most + blur(a) + blur(b)) return breach(rule, at_a.source);
  return {};
}

bool AnswerLedger::fits_tail(const Side& side, double a, Range at_a, double b, Range at_b) const {
  // An atom may be out of place by its rounding.
  const double rounding = (blur(a) + (std::isfinite(b) ? blur(b) : 0)) * side.tail.ceiling_at(a - blur(a)).value;
  return at_a.high - std::max(at_b.low, 0.0) + rounding >= side.tail.least_integral(a, b) * (1 - level_rounding) &&
         at_a.low - at_b.high - rounding <= side.tail.most_integral(a, b) * (1 + level_rounding);
}

std::optional<Breach> AnswerLedger::against_stop_losses(const Claim& claim) const {
  const Side& side = sides_[claim.index];
  const auto [curve, index, y, range] = claim;
  if (range.high < 0) return Breach{"an excess is at least 0, and at least the mean's", {}};
  // Scarf's bound, (sqrt(variance + d^2) - d) / 2, for the side of the mean on which it does not cancel.
  const double sd = std::sqrt(outline_.cumulants[1].value + slack_of(outline_.cumulants[1]));
  const double distance = y - side.mean.value - slack_of(side.mean) - blur(y);
  const double reach = std::hypot(sd, distance);
  if (range.low > (distance > 0 ? sd / (reach + distance) * sd : reach - distance) / 2 * (1 + level_rounding)) {
    return Breach{"an excess stays under Scarf's bound from the mean and sd", {}};
  }

  constexpr const char* rule = "an excess is the integral of the tail, so that ES rises with the level";
  const auto after = side.stop_losses.upper_bound(y);
  if (after != side.stop_losses.begin()) {
    const auto& [a, at_a] = *std::prev(after);
    if (!fits_tail(side, a, at_a, y, range)) return breach(rule, at_a.source);
  }
  const auto [b, at_b] = after == side.stop_losses.end() ? std::pair<const double, Range>(infinity, {0, 0}) : *after;
  if (fits_tail(side, y, range, b, at_b)) return {};
  return breach(rule,
                at_b.source != MonotoneBounds::no_source ? at_b.source : side.tail.ceiling_at(y + blur(y)).source);
}

std::optional<Breach> AnswerLedger::breach_by(const GivenAnswer& answer) const {
  if (const auto same = pointwise_.find({answer.question, answer.x}); same != pointwise_.end()) {
    const Estimate earlier = answers_[same->second].estimate;
    if (std::abs(earlier.value - answer.estimate.value) > slack_of(earlier) + slack_of(answer.estimate)) {
      return breach("a question has one answer", same->second);
    }
  }
  for (const Claim& claim : claims_of(answer)) {
    auto found = claim.curve == Curve::tail ? against_tails(claim)
                 : claim.curve == Curve::stop_loss
                     ? against_stop_losses(claim)
                     : against_bounds(direct_[claim.index], claim, "quantiles and the logs of tails are monotone");
    if (found) return found;
  }
  return {};
}

void AnswerLedger::add(const GivenAnswer& answer) {
  const std::size_t source = answers_.size();
  answers_.push_back(answer);
  if (is_pointwise(answer.question)) pointwise_[{answer.question, answer.x}] = source;
  for (const auto& [curve, index, y, range] : claims_of(answer)) {
    if (curve == Curve::stop_loss) {
      Range& kept = sides_[index].stop_losses.try_emplace(y, Range{-infinity, infinity}).first->second;
      if (range.high - range.low < kept.high - kept.low) kept = {range.low, range.high, source};
      continue;
    }
    MonotoneBounds& known = curve == Curve::tail ? sides_[index].tail : direct_[index];
    known.add_floor(y, {range.low, source});
    known.add_ceiling(y, {range.high, source});
  }
}

}  // namespace tailtrain
