#pragma once

#include "sum/sum.hpp"

namespace tailtrain::grid {

/// Below its strip a count's transform keeps the absolute error that it has at the edge. The value at the edge is thus
/// both a bound on it and the scale of its error.
enum class BelowStrip { bound, value };

/// A law on 0, 1, 2, ... that is known by its CGF alone.
struct CountLaw {
  /// One row, of weight 1 and count 1.
  std::shared_ptr<const Batch> row;
  Facts facts;

  /// Replaces each k, whose real part lies below the end of the strip or is -infinity, by log E exp(k N).
  void apply(std::span<Complex> k) const;
  /// For any k up to infinity.
  [[nodiscard]] double cgf(double k, BelowStrip below = BelowStrip::bound) const;
};

/// A number of draws.
struct Count {
  /// A gamma-mixed Poisson count, if it has neither `masses` nor a `law`.
  double mean = 0, dispersion = 0;
  /// The sum of `copies` draws from these, whose values are whole and rise.
  std::vector<Atom> masses = {};
  double copies = 1;
  /// If the factor moves it, its place among the events. The masses are then at 0 and 1.
  std::optional<std::size_t> event = {};
  /// The sum of `copies` draws from this law, of which each unit counts with the chance `kept`. `mean` is the whole's.
  std::shared_ptr<const CountLaw> law = {};
  double kept = 1;

  [[nodiscard]] bool listed() const { return !masses.empty(); }
  [[nodiscard]] bool is_poisson() const { return !listed() && !law && dispersion == 0; }
  /// Whether E exp(k N) is infinite for every k > 0.
  [[nodiscard]] bool is_heavy_tailed() const { return law && law->facts.strip_upper == 0; }
  [[nodiscard]] double expected() const;
  /// E N^2 / E N, the mean as one of its draws sees it; or more.
  [[nodiscard]] double size_biased_mean() const;
  [[nodiscard]] double least() const;
  [[nodiscard]] double most() const;
  /// log E exp(k N), for any k up to infinity.
  [[nodiscard]] double cgf(double k, BelowStrip below = BelowStrip::bound) const;
  /// P(N = 0), with what it is off by beside its rounding.
  [[nodiscard]] Estimate none() const;
  /// The k at which `law` is asked for that.
  [[nodiscard]] double before_thinning(double k) const { return kept == 1 ? k : std::log1p(kept * std::expm1(k)); }

  [[nodiscard]] bool can_be_thinned() const { return !listed() || masses.back().value == 1; }
  /// Keeps each draw with this chance.
  void thin(double chance);
};

Count fixed_count(double copies);

/// The sum of `copies` such counts.
Count repeated(Count count, double copies);

/// The count that a row's X is. Empty if it is none, or has no mean.
std::optional<Count> count_of(const std::shared_ptr<const Batch>& batch, std::size_t row = 0);

}  // namespace tailtrain::grid
