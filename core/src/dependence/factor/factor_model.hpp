#pragma once

#include "analysis/outline.hpp"
#include "dependence/events.hpp"
#include "dependence/factor/loan_book.hpp"
#include "dependence/factor/shared_revivals.hpp"
#include "engine/grid/loss_tree.hpp"

namespace tailtrain::dependence {

/// The sum at one value of the factor, in multiples of `FactorModel::unit()`.
struct ConditionalMoments {
  /// Of the event rows alone.
  std::array<double, 4> cumulants{};
  /// The probability that atoms hold, for the event rows alone.
  double atom_mass = 1;
  /// Of the whole sum.
  double mean = 0;
  Deviation deviation;

  [[nodiscard]] double sd() const { return std::sqrt(deviation.variance); }
};

/// Rows that are independent given one standard normal factor y. Low values of y make events likely.
/// Many threads may call it.
class FactorModel {
 public:
  /// `correlations` has one for each row of the sum.
  FactorModel(const Sum& sum, std::span<const double> correlations);

  [[nodiscard]] const SplitSum& split() const { return split_; }
  /// For each batch of events, each row's trigger.
  [[nodiscard]] const std::vector<std::vector<Trigger>>& triggers() const { return triggers_; }
  /// The largest beta; 0 where nothing depends on the factor.
  [[nodiscard]] double steepest() const { return steepest_; }
  /// 1 if the sum grows as y falls, -1 if it shrinks, 0 if rows pull both ways.
  [[nodiscard]] int direction() const { return direction_; }
  /// A power of two near the largest loss. Squares of losses in this unit neither overflow nor vanish.
  [[nodiscard]] double unit() const { return unit_; }
  /// Roughly the largest mean absolute deviation that the sum has at any y.
  [[nodiscard]] double exposure() const { return exposure_; }

  /// The outline of the rows taken as independent. Its mean, support and lattice hold here too.
  [[nodiscard]] const Outline& frame() const { return frame_; }
  [[nodiscard]] const Outline& others() const { return others_; }

  /// Null unless every row is a loan of a fixed amount.
  [[nodiscard]] const LoanBook* book() const { return book_ && split_.others.empty() ? &*book_ : nullptr; }
  [[nodiscard]] const SharedRevivals& shared_revivals() const { return *revivals_; }

  [[nodiscard]] ConditionalMoments given(double y) const;
  /// The rows at y: the batches of events, then the others.
  [[nodiscard]] Sum rows(double y) const;
  /// All of them, as the engines that work on their values take them. This model outlives it.
  [[nodiscard]] grid::Rows grid_rows() const;

 private:
  /// The loss that one event causes.
  struct Severity {
    std::array<double, 4> moments;
    double atom_mass;
  };

  void set_triggers(std::span<const double> correlations);
  void set_losses();
  void add_random_severities(double y, ConditionalMoments& given) const;

  SplitSum split_;
  std::vector<std::vector<Trigger>> triggers_;
  Outline frame_, others_;
  double steepest_ = 0, unit_ = 1, exposure_ = 0, stride_ = 0;
  int direction_ = 0;
  /// Either a book, or for each batch of events each row's severity.
  std::optional<LoanBook> book_;
  std::vector<std::vector<Severity>> severities_;
  std::unique_ptr<SharedRevivals> revivals_;
};

}  // namespace tailtrain::dependence
