#pragma once

#include <list>
#include <set>

#include "engine/inversion/inversion.hpp"

namespace tailtrain {

/// Answers queries on any transform, from the inversions that it keeps or from new ones.
class Inverter {
 public:
  /// `step` is that of the lattice that holds the law, or 0.
  Inverter(const InversionSetting& setting, double step);

  /// An answer below exp(log_floor) is only bounded.
  [[nodiscard]] ScaledEstimate invert(Query query, double log_floor);
  /// The log of a tail that is so deep that Chernoff's least bound has all its digits. The error is infinite, and the
  /// value an upper bound, where the strip ends short of that bound.
  [[nodiscard]] Estimate log_of_bound(double x);
  /// See `Law::tail_rule`.
  [[nodiscard]] std::optional<TailRule> rule(Query query, int refinement);
  /// The rule behind the answer to a query, which costs no new samples of a vector.
  [[nodiscard]] std::optional<TailRule> rule_in_use(Query query);
  [[nodiscard]] double bytes() const;
  void shed(double kept_bytes);

 private:
  /// A window over the whole bulk; one through the saddlepoint; and the shortest that will do, which may take a filter.
  enum class Design { wide, saddle, shortest };
  struct Kept {
    Design design;
    std::unique_ptr<Inversion> inversion;
  };
  /// One query on its way to an answer.
  struct Search {
    Query query;
    ScaledEstimate best = {};
    /// The logs of the least amplitude that any contour has at x, of the answer, and of the error allowed in it.
    double amplitude = 0, value = 0, allowed = 0;
    std::vector<const Inversion*> tried = {};
    std::set<Design> designed = {};

    [[nodiscard]] bool has_tried(const Kept& kept) const { return std::ranges::count(tried, kept.inversion.get()) > 0; }
  };
  using Place = std::list<Kept>::iterator;

  [[nodiscard]] double log_unit(const Query& query) const;
  [[nodiscard]] double log_peak(const Query& query) const;
  void set_target(Search& search);
  [[nodiscard]] bool serves(const Window& window, const Search& search) const;
  [[nodiscard]] std::optional<ScaledEstimate> from_bound(const Query& query, double log_floor);
  [[nodiscard]] Window design(Design kind, const Search& search);
  [[nodiscard]] Place find_kept(const Search& search);
  [[nodiscard]] Place add_inversion(Search& search);
  [[nodiscard]] std::optional<ScaledEstimate> ask(Place place, Search& search);
  [[nodiscard]] bool is_last_word(const Inversion& inversion, const std::optional<ScaledEstimate>& answer, bool reused,
                                  Search& search);
  void explain_shortfall(const Search& search);

  InversionSetting setting_;
  double step_;
  Windows windows_;
  CostLedger ledger_;
  /// The one used last comes first.
  std::list<Kept> inversions_;
};

}  // namespace tailtrain
