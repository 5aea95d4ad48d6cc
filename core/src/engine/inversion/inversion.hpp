#pragma once

#include "engine/inversion/band.hpp"
#include "engine/inversion/reading.hpp"
#include "engine/inversion/spectrum_factory.hpp"

namespace tailtrain {

/// The inversion on one contour. Where bounds show that the CF dies, it sums the modes up to there. Where they do
/// not, a patient inversion filters the spectrum and doubles the cut-off until the answer stands still.
class Inversion {
 public:
  struct Setting {
    const Transform& transform;
    const Windows& windows;
    /// The step of the lattice in use, or 0.
    double step;
    /// Null for the filter that the plan chooses.
    const Filter* named_filter;
    CostLedger& ledger;
    Context& context;
  };
  Inversion(const Setting& setting, Window window, double focus, bool patient);

  [[nodiscard]] const Window& window() const { return contour_.window; }
  [[nodiscard]] bool patient() const { return patient_; }
  [[nodiscard]] double bytes() const;

  /// `log_allowed` is a first guess at the error that the query allows. Empty where no spectrum can be made.
  [[nodiscard]] std::optional<Reading> read(const Query& query, double log_allowed);
  /// The tail's rule on `refinement` more bits than a reading of it has needed.
  [[nodiscard]] std::optional<TailRule> rule(double x, const Reading& reading, int refinement);

 private:
  /// What is known of one order.
  struct Progress {
    std::unique_ptr<Spectrum> proved;
    Band::Proof proof{};
    double proved_to = infinity;
    /// No proof this fine was cheap, or none at all could be used.
    double no_glance_at = 0, no_proof_at = 0;
    /// Filtered spectra by the bits of their cut-off, and the first level that could not be made.
    std::map<int, std::unique_ptr<Spectrum>> levels;
    int ceiling = 60;
  };

  [[nodiscard]] double log_scale(const Query& query) const;
  [[nodiscard]] double budget(const Query& query, double log_allowed) const;
  [[nodiscard]] double ample_budget(const Query& query, double allowed) const;
  [[nodiscard]] Passband passband_at(int level, Order order, double allowed);
  [[nodiscard]] std::unique_ptr<Spectrum> make(SpectrumFactory::Job job);
  [[nodiscard]] const Spectrum* level(int bits, Order order, double allowed);

  [[nodiscard]] std::optional<Reading> read_proved(const Query& query, double allowed, double most_modes);
  [[nodiscard]] std::optional<Reading> read_level(const Query& query, int bits, double allowed);
  [[nodiscard]] std::optional<Reading> climb(const Query& query, double allowed);
  [[nodiscard]] double ripple_error(double effect, const Spectrum& spectrum, const Query& query, double modes,
                                    double roughness) const;
  /// What revivals and a plateau may add past a filtered spectrum, beyond the error `seen` in its last octave.
  [[nodiscard]] double unseen_error(const Spectrum& spectrum, const Query& query, double modes, double octave,
                                    double seen);
  [[nodiscard]] Reading finish(const Spectrum& spectrum, const Query& query, double truncation) const;

  Setting setting_;
  Contour contour_;
  bool patient_;
  Band band_;
  SpectrumFactory factory_;
  std::array<Progress, 3> progress_;
};

}  // namespace tailtrain
