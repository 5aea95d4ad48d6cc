#pragma once

#include <tailtrain/tensor/algebra.hpp>

#include "engine/inversion/band.hpp"
#include "engine/inversion/query.hpp"
#include "engine/inversion/spectrum_factory.hpp"

namespace tailtrain {

/// The inversion on one contour, and the spectra that it has made.
class Inversion {
 public:
  /// `step` is that of the lattice in use, or 0. `focus` is the point that the window was laid for.
  Inversion(const InversionSetting& setting, const Windows& windows, Window window, double step, double focus,
            Effort effort, CostLedger& ledger);

  [[nodiscard]] const Window& window() const { return contour_.window; }
  [[nodiscard]] Effort effort() const { return effort_; }
  [[nodiscard]] double bytes() const;

  /// `log_allowed` is a first guess at the error that the query allows. Empty where no spectrum can be made.
  [[nodiscard]] std::optional<ScaledEstimate> answer(const Query& query, double log_allowed);
  /// The modes of an answer, with `refinement` more bits.
  [[nodiscard]] Passband refined(const ScaledEstimate& answer, int refinement) const;
  [[nodiscard]] TailRule rule(double x, const Passband& passband);

 private:
  /// The spectra of one order.
  struct Spectra {
    std::unique_ptr<Spectrum> proved;
    std::size_t proved_answers = 0;
    Band::Proof proof{};
    Band::Comb comb;
    double proved_to = infinity;
    /// No proof this fine was cheap, or none at all could be used.
    double no_probe_at = 0, no_proof_at = 0;
    /// Filtered spectra by the bits of their cut-off, and the first level that could not be made.
    std::map<int, std::unique_ptr<Spectrum>> levels;
    int ceiling = tensor::max_bits;
  };

  [[nodiscard]] Spectra& spectra_of(Order order) { return spectra_[static_cast<std::size_t>(order)]; }
  [[nodiscard]] bool chooses_filter() const { return setting_.pipeline.filtering == Pipeline::Filtering::as_needed; }
  [[nodiscard]] double log_scale(const Query& query) const;
  [[nodiscard]] double budget(const Query& query, double log_allowed) const;
  [[nodiscard]] double ample_budget(const Query& query, double allowed) const;
  [[nodiscard]] Passband passband_at(int level, Order order, double allowed);
  [[nodiscard]] std::unique_ptr<Spectrum> make(SpectrumRequest request);
  [[nodiscard]] const Spectrum* level(int bits, Order order, double allowed);

  [[nodiscard]] std::optional<ScaledEstimate> by_proved_band(const Query& query, double allowed, Effort effort,
                                                             double most_modes);
  [[nodiscard]] std::optional<ScaledEstimate> by_level(const Query& query, int bits, double allowed);
  [[nodiscard]] std::optional<ScaledEstimate> by_rising_cutoff(const Query& query, double allowed);
  void bid_for(double modes);
  [[nodiscard]] double ripple_error(double effect, const Spectrum& spectrum, const Query& query, double modes,
                                    double roughness) const;
  /// What revivals and a plateau may add past a filtered spectrum, beyond the error `seen` in its last octave.
  [[nodiscard]] double unseen_error(const Spectrum& spectrum, const Query& query, double modes, double octave,
                                    double seen);
  [[nodiscard]] ScaledEstimate finish(const Spectrum& spectrum, const Query& query, double truncation) const;

  InversionSetting setting_;
  const Windows& windows_;
  Contour contour_;
  Effort effort_;
  Band band_;
  SpectrumFactory factory_;
  std::array<Spectra, 3> spectra_;
};

}  // namespace tailtrain
