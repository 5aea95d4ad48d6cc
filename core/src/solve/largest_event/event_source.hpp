/// A row as a number of events. An event is one claim of the outermost compound, or one unit of a count. A row that is
/// neither is one event.
#pragma once

#include "base/context.hpp"
#include "engine/grid/count.hpp"
#include "law/law.hpp"

namespace tailtrain::largest_event {

/// `count` draws, each of which is one of the amounts, the losses and the nested sources.
class EventSource {
 public:
  /// `copies` draws of weight * X for a row's X. If `whole`, each is one event whatever it is made of.
  EventSource(const std::shared_ptr<const Batch>& batch, std::size_t row, double weight, double copies, bool whole);

  /// The chance that some event is above x >= 0.
  [[nodiscard]] Estimate chance_above(double x, Accuracy accuracy, Context& context) const;
  /// No event is larger.
  [[nodiscard]] double upper() const { return upper_; }
  /// Appends the sizes that are known to have a chance of their own, or may have.
  void list_amounts(std::vector<double>& amounts) const;

 private:
  /// With probability `share`, weight * X for a row's X.
  struct Loss {
    std::shared_ptr<const Batch> batch;
    std::size_t row;
    double weight, share, upper;
    /// Where it has no formula.
    mutable std::shared_ptr<Law> solved = nullptr;

    [[nodiscard]] Estimate above(double x, Accuracy accuracy, Context& context) const;
  };

  explicit EventSource(grid::Count count) : count_(std::move(count)) {}

  void add_amount(double amount, double share);
  void add_event(const std::shared_ptr<const Batch>& batch, std::size_t row, double weight, double share);
  void add_events(const std::shared_ptr<const Batch>& batch, std::size_t row, double weight, double share);
  /// False where the row is one event after all.
  bool add_composed(const RowComposition& made, double weight, double share);
  void add_source(EventSource source, double share);

  grid::Count count_;
  std::vector<Atom> amounts_;
  std::vector<Loss> losses_;
  std::vector<EventSource> nested_;
  /// Its share of the source that holds it, and the error in the masses of its amounts.
  double share_ = 1, doubt_ = 0;
  double upper_ = 0;
};

/// An amount that misses x by rounding alone is not above it.
double past_rounding(double x);

}  // namespace tailtrain::largest_event
