/// The identities that the answers of one law must satisfy together.
#pragma once

#include <vector>

#include "analysis/outline.hpp"
#include "solution/monotone_bounds.hpp"

namespace tailtrain {

struct GivenAnswer {
  Question question;
  double x;
  Estimate estimate;
};

/// Two things that cannot both hold within their errors.
struct Breach {
  /// The identity that fails, in words.
  const char* rule;
  /// The earlier answer that the new one contradicts; empty if that is the support or the moments.
  std::optional<GivenAnswer> witness;
};

/// The answers given so far, as bounds on both tails and both stop-losses.
///
/// A quantile bounds the tail to each side of it, and a stop-loss is the integral of a tail. So ES, which is
/// VaR + excess / (1 - level), is at least VaR, rises with the level and lies in the support if its parts pass here.
class AnswerLedger {
 public:
  explicit AnswerLedger(const Outline& outline);

  [[nodiscard]] std::optional<Breach> breach_by(const GivenAnswer& answer) const;
  void add(const GivenAnswer& answer);
  [[nodiscard]] std::size_t size() const { return answers_.size(); }

 private:
  struct Range {
    double low, high;
    std::size_t source = MonotoneBounds::no_source;
  };
  /// P(Y > y) and E max(Y - y, 0), for Y = X on the upper side and Y = -X on the lower.
  struct Side {
    double lower, upper;
    Estimate mean;
    MonotoneBounds tail{0, 1};
    std::map<double, Range> stop_losses = {};
  };
  enum class Curve { tail, stop_loss, direct };
  /// One of the things that an answer says: that a curve of `sides_[index]`, or `direct_[index]`, lies in `range` at y.
  struct Claim {
    Curve curve;
    std::size_t index;
    double y;
    Range range;
  };

  [[nodiscard]] double blur(double x) const;
  [[nodiscard]] std::vector<Claim> claims_of(const GivenAnswer& answer) const;
  [[nodiscard]] Breach breach(const char* rule, std::size_t source) const;
  [[nodiscard]] std::optional<Breach> against_bounds(const MonotoneBounds& known, const Claim& claim,
                                                     const char* rule) const;
  [[nodiscard]] std::optional<Breach> against_tails(const Claim& claim) const;
  [[nodiscard]] std::optional<Breach> against_stop_losses(const Claim& claim) const;
  [[nodiscard]] bool fits_tail(const Side& side, double a, Range at_a, double b, Range at_b) const;

  Outline outline_;
  std::array<Side, 2> sides_;
  /// By question, for the logs and the quantiles, whose digits the tails would lose.
  std::vector<MonotoneBounds> direct_;
  /// Masses and densities, which only a second answer at the same point can contradict.
  std::map<std::pair<Question, double>, std::size_t> pointwise_;
  std::vector<GivenAnswer> answers_;
};

}  // namespace tailtrain
