#pragma once

#include "base/context.hpp"
#include "law/changed_law.hpp"
#include "law/shares.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// A model's rows under its dependence, on whichever engine the options name.
class Portfolio {
 public:
  virtual ~Portfolio() = default;

  virtual Law& law() = 0;
  /// See `make_largest_event_law`.
  virtual Law& largest_event() = 0;
  /// Each component's Euler share, or their sums by the column `by`.
  virtual std::vector<Finding> contributions(Shared shared, double level, const std::string& by, double tolerance) = 0;
  /// Independent draws of the sum, the same for any thread count.
  virtual std::vector<double> sample(std::size_t size, std::uint64_t seed) = 0;
  /// The law after these events are added or taken out, from what is solved here; null where there is no such way.
  /// This portfolio outlives it.
  virtual std::unique_ptr<Law> law_with(const EventChanges& /*events*/) { return nullptr; }
};

/// Throws `Fault::bad_input` where the dependence makes no sense. `model` and `context` outlive the result.
std::unique_ptr<Portfolio> make_portfolio(const Model& model, Sum sum, Context& context);

}  // namespace tailtrain
