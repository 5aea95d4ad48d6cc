/// Integrals of a polynomial times a tail or a stop-loss, from the law's answers at single points.
#pragma once

#include <functional>
#include <vector>

#include "analysis/outline.hpp"
#include "base/work.hpp"

namespace tailtrain {

/// A sum of such integrals, by the rule of Clenshaw and Curtis (1960) on panels that are split where it is least sure.
class OutwardIntegral {
 public:
  /// At least 0, and falling with the distance from the pivot. It is asked on one side of it: 1 above, -1 below.
  using Curve = std::function<Estimate(double x, int side, Accuracy accuracy)>;
  using Weight = std::function<double(double x)>;

  /// `accuracy` is that of each answer's part in the sum. `law` and `work` outlive it.
  OutwardIntegral(Curve curve, double pivot, const Outline& law, Accuracy accuracy, const Work& work)
      : curve_(std::move(curve)), pivot_(pivot), law_(law), accuracy_(accuracy), work_(work) {}

  /// Adds a term that is known. Its size sets the scale below which later ones need no digits.
  void add(Estimate term);
  /// Adds `factor` times the curve at x.
  void add_point(double factor, double x);
  /// Adds the integral between two points on one side of the pivot. `far` may be infinite.
  void add_stretch(const Weight& weight, double near, double far);

  /// Splits panels until the sum meets `goal`, or until that no longer helps.
  [[nodiscard]] Estimate total(Accuracy goal);
  /// Whether the curve gave all the digits that were asked of it, so that asking for more may help.
  [[nodiscard]] bool obliged() const { return obliged_; }

 private:
  struct Panel {
    Weight weight;
    double near, far;
    double value = 0;
    /// The rule's error, and that of the curve's values.
    double gap = 0, noise = 0;
  };

  [[nodiscard]] double negligible() const { return accuracy_.allowed(size_); }
  Estimate ask(double x, int side, Accuracy accuracy);
  Panel integrate(const Weight& weight, double near, double far);
  [[nodiscard]] double cut_of(const Panel& panel) const;

  Curve curve_;
  double pivot_;
  const Outline& law_;
  Accuracy accuracy_;
  const Work& work_;
  std::vector<Panel> panels_;
  /// All that is no panel.
  Estimate terms_;
  /// The sum of the terms' and panels' sizes.
  double size_ = 0;
  bool obliged_ = true;
};

}  // namespace tailtrain
