#pragma once

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain::copula {

/// A law as the chances that it passes some points. With other chances in their place, it is the law given factors.
///
/// If it is discrete, it takes the value x[j] or more with chance[j]. If not, the x[j] are the nodes of a quadrature:
/// E f(X) = f(base) + the sum of width[j] chance[j] f'(x[j]).
struct Stairs {
  double base = 0;
  std::vector<double> x = {}, chance = {}, width = {};

  [[nodiscard]] bool discrete() const { return width.empty(); }
};

/// One row's X, cut off where its tails are negligible.
class Marginal {
 public:
  /// `law` has one row, of weight and count 1. If `is_gain`, its large values are the small losses.
  Marginal(std::shared_ptr<const Batch> law, bool is_gain, double correlation, const Context& context);

  [[nodiscard]] bool discrete() const { return edges_.empty(); }
  [[nodiscard]] double lower() const { return stairs_.base; }
  [[nodiscard]] double upper() const {
    return discrete() ? stairs_.x.empty() ? lower() : stairs_.x.back() : edges_.back();
  }
  /// A bound on the chance that was cut off or misplaced.
  [[nodiscard]] double doubt() const { return doubt_; }
  /// The mean of the part that was cut off on the side of the losses; never negative.
  [[nodiscard]] Estimate lost_mean() const { return lost_mean_; }

  [[nodiscard]] const Stairs& stairs() const { return stairs_; }
  /// With panels no wider than this between these two points. One thread at a time.
  [[nodiscard]] Stairs stairs(double from, double to, double widest) const;
  /// Points to interpolate between, about this far apart in the normal scores of their chances.
  [[nodiscard]] Stairs drawable(double score_step) const;

 private:
  struct Panel;

  [[nodiscard]] Estimate above(double x) const;
  [[nodiscard]] double quantile(bool upper, double tail) const;
  [[nodiscard]] Law& solved() const;
  bool list_atoms();
  bool list_lattice(double lower, double upper);
  void lay_panels(std::vector<double> edges, double correlation);
  [[nodiscard]] Panel panel(double from, double to) const;

  std::shared_ptr<const Batch> law_;
  const Context& context_;
  double precision_, doubt_ = 0;
  Estimate lost_mean_;
  Stairs stairs_;
  std::vector<double> edges_;
  mutable std::shared_ptr<Law> solved_;
};

}  // namespace tailtrain::copula
