#pragma once

#include <list>

#include "engine/inversion/inversion.hpp"

namespace tailtrain {

/// Answers a query from a inversion that it has, or else plans a new one: first a wide inversion that serves the whole
/// bulk, then one through the saddlepoint, and last the shortest that will do, with a filter.
class Inverter {
 public:
  /// `step` is that of the lattice that holds the law, or 0.
  Inverter(const Transform& transform, double step, std::function<double()> rival_seconds, Context& context);

  /// An answer below exp(log_floor) is only bounded.
  [[nodiscard]] Reading invert(Query query, double log_floor);
  /// The log of a tail that is so deep that Chernoff's least bound has all its digits. The error is infinite, and the
  /// value an upper bound, where the strip ends short of that bound.
  [[nodiscard]] Estimate log_of_bound(double x);
  [[nodiscard]] std::optional<TailRule> rule(Query query, int refinement);

 private:
  enum class Design { wide, saddle, shortest };
  struct Entry {
    Design design;
    std::unique_ptr<Inversion> inversion;
  };
  /// The logs of the least amplitude that any line has at x, of the answer, and of the error allowed in it.
  struct Aim {
    double amplitude, value, allowed;
  };

  [[nodiscard]] double log_unit(const Query& query) const;
  [[nodiscard]] double log_peak(const Query& query) const;
  [[nodiscard]] Aim aim(Query& query, const Reading& best);
  [[nodiscard]] bool serves(const Window& window, const Query& query, const Aim& aim) const;
  [[nodiscard]] std::optional<Reading> from_bound(const Query& query, double log_floor);
  [[nodiscard]] Window design(Design kind, const Query& query, const Aim& aim);
  void make_room();
  void explain(const Query& query, const Reading& best);

  const Transform& transform_;
  Context& context_;
  Windows windows_;
  CostLedger ledger_;
  std::unique_ptr<const Filter> named_filter_;
  Inversion::Setting setting_;
  /// The one used last comes first.
  std::list<Entry> inversions_;
};

}  // namespace tailtrain
