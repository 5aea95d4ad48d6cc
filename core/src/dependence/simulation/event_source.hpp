/// Which events happen in one scenario, at a cost that grows with the events and not with the rows.
#pragma once

#include "dependence/factor/factor_model.hpp"
#include "dependence/sectors/sector_model.hpp"

namespace tailtrain::dependence {

/// Many threads call it at once.
class EventSource {
 public:
  struct Hit {
    std::uint32_t batch, row;
    /// How many of the row's events happen. A row may be hit more than once.
    double number;
    /// The row's `EventBatch::amount`.
    double amount;
  };

  virtual ~EventSource() = default;
  /// Appends the hits of one scenario.
  virtual void draw(Random& random, std::vector<Hit>& hits) const = 0;
  /// About how many variates a scenario takes.
  [[nodiscard]] virtual double variates() const = 0;
};

/// `triggers` go with `split.events`.
std::unique_ptr<EventSource> make_factor_source(const SplitSum& split,
                                                const std::vector<std::vector<Trigger>>& triggers);
std::unique_ptr<EventSource> make_sector_source(const SectorModel& model);

}  // namespace tailtrain::dependence
