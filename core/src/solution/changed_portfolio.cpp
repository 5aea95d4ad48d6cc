#include "solution/changed_portfolio.hpp"

#include "solution/heuristics.hpp"

namespace tailtrain {

using namespace heuristics;

ChangedPortfolio::ChangedPortfolio(std::optional<Anchor> anchor, Maker make_own, Context& context)
    : anchor_(std::move(anchor)), make_own_(std::move(make_own)), context_(context) {
  if (anchor_) on_anchor([&] { shifted_ = anchor_->portfolio->law_with(anchor_->events); }, {});
  if (shifted_) {
    outline_ = shifted_->outline();
  } else {
    anchor_.reset();
    own();
  }
}

Portfolio& ChangedPortfolio::own() {
  if (!own_) own_ = make_own_();
  return *own_;
}

double ChangedPortfolio::on_anchor(const std::function<void()>& work, std::optional<double> limit) {
  Work& theirs = anchor_->context->work();
  const double start = theirs.spent(), room = anchor_work_share * context_.work().room();
  bool is_done = true;
  try {
    const Work::Scope terms(theirs, std::min(room, limit.value_or(room)), limit.has_value());
    work();
  } catch (const Outbid&) {
    is_done = false;
  }
  context_.work().spend(theirs.spent() - start);
  anchor_->context->take_shortfall();
  return is_done ? theirs.spent() - start : unknown;
}

// The shifts are worth no more work than the anchor's own answers took, since solving anew takes about that.
Estimate ChangedPortfolio::by_shifts(Question question, double x, Accuracy accuracy) {
  Estimate answer{0, infinity};
  const auto shift = [&] { answer = shifted_->ask(question, x, accuracy); };
  const double solved = anchor_->context->work().spent();
  if (!std::isnan(on_anchor(shift, std::max(solved, least_shift_seconds)))) return answer;
  // An anchor that has yet to answer such a question is solved for all later what-ifs.
  const double solving = on_anchor([&] { anchor_->portfolio->law().ask(question, x, accuracy); }, {});
  if (solving > solved) on_anchor(shift, solving);
  return answer;
}

std::optional<Estimate> ChangedPortfolio::by_anchor(Question question, double x, Accuracy accuracy) {
  const bool is_level = question == Question::quantile || question == Question::upper_quantile;
  // An end of the support is a rounded difference there.
  if (!shifted_ || (is_level && (x == 0 || x == 1))) return {};
  // A quantile is asked again by each measure that rests on it.
  const auto known = quantiles_.find({question, x});
  if (known != quantiles_.end() && accuracy.met_by(known->second)) return known->second;
  const Estimate answer = by_shifts(question, x, accuracy);
  if (!accuracy.met_by(answer) || !std::isfinite(answer.error)) {
    shifted_.reset();
    anchor_.reset();
    return {};
  }
  if (is_level && quantiles_.size() < most_answers_kept) quantiles_[{question, x}] = answer;
  if (context_.summary().engine.empty()) {
    Summary summary;
    summary.engine = anchor_->context->summary().engine;
    summary.reason = "the change is a few events, so the law is the solved one at shifted points";
    context_.record(std::move(summary));
  }
  return answer;
}

Estimate ChangedPortfolio::ask(Question question, double x, Accuracy accuracy) {
  const std::optional<Estimate> answer = by_anchor(question, x, accuracy);
  return answer ? *answer : own().law().ask(question, x, accuracy);
}

void ChangedPortfolio::ask_many(Question question, std::span<const double> x, Accuracy accuracy,
                                std::span<Estimate> out) {
  std::size_t done = 0;
  for (; shifted_ && x.size() <= most_shifted_points && done < x.size(); ++done)
    out[done] = ask(question, x[done], accuracy);
  if (done < x.size()) own().law().ask_many(question, x.subspan(done), accuracy, out.subspan(done));
}

}  // namespace tailtrain
