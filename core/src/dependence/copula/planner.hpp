#pragma once

#include "dependence/copula/spectrum.hpp"

namespace tailtrain::copula {

/// Lays out a first spectrum for a point, and a finer one where an answer falls short.
class Planner {
 public:
  /// What a spectrum and those that it replaced have shown.
  struct History {
    double seconds = 0;
    /// The band's error before the band was last widened.
    double band_error = infinity;
    /// The floor as a share of its answer, before it was last lowered. Where that has not moved it, nothing will.
    double floor = infinity;
    /// Whether the band gained as little as it does on atoms and kinks.
    bool is_rough = false;
  };

  /// All outlive it.
  Planner(const Book& book, Survey& survey, Context& context) : book_(book), survey_(survey), context_(context) {}

  /// For probabilities at x to this accuracy.
  Plan first(double x, Accuracy accuracy);
  /// Adds the revivals at x, unless a search has been made near it.
  void cover(Spectrum& spectrum, double x) const;
  /// Lessens the largest parts of the reading's error. Empty where nothing would, or the work allowed does not buy it.
  /// Each spectrum is taken to cost `passes` times its own.
  std::optional<Plan> finer(const Spectrum& spectrum, const Reading& reading, double allowed, double passes,
                            History& history);
  /// A coarser one whose contributions cost about these seconds. Empty where its own do, or it is as coarse as can be.
  [[nodiscard]] std::optional<Plan> cheaper(const Spectrum& spectrum, double seconds) const;

 private:
  /// By what each part of a plan is to grow.
  struct Growth {
    double modes = 1;
    std::array<double, tuning::most_product_factors> axes{1, 1, 1};
    double digits = 1;
  };

  void lay_band(Plan& plan, double farthest, double nearest) const;
  void set_modes(Plan& plan, double modes) const;
  void lay_reach(Plan& plan) const;
  [[nodiscard]] RevivalSearch search_revivals(const Plan& plan, double point, double side) const;
  [[nodiscard]] Plan grown(Plan plan, const Growth& growth, double power) const;
  /// Infinite past the memory allowed. It also sets how long the plan's tables may be for these seconds.
  double price(Plan& plan, double seconds) const;

  const Book& book_;
  Survey& survey_;
  Context& context_;
  std::optional<double> usual_point_;
};

}  // namespace tailtrain::copula
