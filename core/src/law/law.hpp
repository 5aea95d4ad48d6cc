#pragma once

#include <memory>
#include <optional>
#include <span>

#include "analysis/outline.hpp"

namespace tailtrain {

enum class Tail { lower, upper };

/// For any independent summand Y of X with CGF K, the sum over j of Re(weight[j] * K'(z[j])), plus
/// offset * E Y, is E[Y; X > x]. A change from one rule to a finer one estimates its error.
struct TailRule {
  std::vector<Complex> z;
  std::vector<Complex> weight;
  double offset = 0;
  /// Whether the nodes stand for a sequence that goes on below the first, geometrically towards z = 0.
  bool open_below = false;
};

/// A solved distribution: what every engine returns. It refines itself when a question needs more, so one
/// thread uses it at a time. Where the accuracy is out of reach it gives its best answer with the real
/// error, and tells `Context::explain_shortfall` why.
class Law {
 public:
  virtual ~Law() = default;

  [[nodiscard]] virtual const Outline& outline() const = 0;

  /// Any question. It settles what the support alone decides, and keeps answers within their range.
  virtual Estimate ask(Question question, double x, Accuracy accuracy);
  /// The same at many points.
  virtual void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out);

  /// On offer where the law is one inversion of a CF. Each step of `refinement`, from 0, is a finer rule.
  virtual std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement);
  /// The kind of engine that serves VaR best; `unknown` where there is no choice.
  enum class Way { unknown, transform, lists, grid };
  virtual Way way_to_var(double /*level*/, double /*tolerance*/) { return Way::unknown; }
  /// Each row's share of the expected shortfall, where this law's engine has a way to them; else empty.
  /// `var` is the quantile, as far as it is known.
  virtual std::vector<Estimate> shares(double /*level*/, Estimate /*var*/, double /*tolerance*/) { return {}; }
  /// Drops what it keeps for later questions, down to about this size.
  virtual void shed(double /*kept_bytes*/) {}

 protected:
  /// cdf, sf, pmf, pdf, excess or deficit, for x within the support. Excess and deficit are finite.
  virtual Estimate evaluate(Question question, double x, Accuracy accuracy) = 0;
  /// log cdf or log sf. Unless overridden, the log of `evaluate`.
  virtual Estimate log_tail(Tail tail, double x, Accuracy accuracy);
  /// The smallest v with P(X <= v) >= probability, or with P(X > v) <= probability, where
  /// 0 < probability <= 1/2. A tail within `tie` of the probability counts as equal to it.
  /// Unless overridden, a search that brackets v by `ask`, from `first_guess`.
  virtual Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy);
  /// Whether X and -X are known to have the same law.
  virtual bool is_even() { return false; }
  /// A cheap start for that search; its error is the size of the first step.
  virtual Estimate first_guess(Tail tail, double probability);
};

/// A law that hands each question to others, quantiles included.
class RelayLaw : public Law {
 public:
  Estimate ask(Question question, double x, Accuracy accuracy) override = 0;

 private:
  Estimate evaluate(Question question, double x, Accuracy accuracy) final { return ask(question, x, accuracy); }
};

}  // namespace tailtrain
