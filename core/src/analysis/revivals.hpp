#pragma once

#include <map>
#include <mutex>
#include <set>

#include "analysis/profile.hpp"

namespace tailtrain {

/// A frequency at which the steps fall in phase again, and a bound on the CF there.
struct Revival {
  double omega = 0;
  double height = 0;
};

/// What the steps of a sum, tilted by theta, say of its CF: |CF| <= exp(-R), R = sum v (1 - cos(omega a)).
/// Steps that are out of phase add about v each. Where they fall in phase is found from the amounts: by a scan of
/// the lowest frequencies, from the continued fractions of their ratios, and from round units of money.
class Revivals {
 public:
  /// `steps` and `events` outlive it. `measured` take the place of the last lists of `steps`, and are tilted already.
  /// `lattice_step` is 0 for no lattice. Frequencies above `nyquist` repeat lower ones and are left out.
  Revivals(const StepLists& steps, StepLists measured, double theta, double lattice_step, double nyquist,
           std::span<const EventSteps> events = {});

  /// Looks for the revivals now, so that copies need not.
  void search();
  /// For the same steps with `factor` times their intensity.
  [[nodiscard]] Revivals strengthened(double factor) const;
  /// Bounds on the revivals under a tilt, from those found without one. Empty where it weakens some step too much.
  [[nodiscard]] std::optional<Revivals> slightly_tilted(double theta);

  /// A bound on log |CF| from omega on, which holds but at the revivals.
  [[nodiscard]] double log_floor(double omega) const;
  /// The root mean square of |CF| from omega on, for steps that turn independently.
  [[nodiscard]] double plateau(double omega) const;
  /// The variance of log |CF| on that plateau. It is infinite where the octave above omega is no fair sample of it:
  /// where the steps only sketch the CF, or are so alike that they still turn together.
  [[nodiscard]] double plateau_log_variance(double omega);
  /// The frequency after which the steps' CF repeats, but for a few faint hints that have turned by then; infinite
  /// if it never does.
  [[nodiscard]] double period();
  /// The sd of the steps' sum.
  [[nodiscard]] double sd() const;
  /// The revival above omega that moves the CDF or the density most; of height 0 if there is none.
  [[nodiscard]] Revival worst_above(double omega, bool for_density, double below = infinity);
  /// The revivals found between two frequencies, and the multiples of the worst, by rising frequency.
  [[nodiscard]] std::vector<Revival> between(double low, double high);

 private:
  struct Drawn {
    double size, intensity;
  };
  struct Candidate {
    Revival revival;
    bool verified = false;
  };
  /// Steps, and the tilt that their intensities have yet to take.
  struct List {
    StepList steps;
    double tilt;
  };

  [[nodiscard]] std::size_t list_count() const { return events_.size() + steps_.size(); }
  [[nodiscard]] List list_of(std::size_t index) const;
  static StepBins bins_of(std::span<const Drawn> steps);
  void draw_sample();
  void scan();
  void try_ratios();
  void consider_multiples_above(double omega);
  void consider(double omega);
  /// Returns the sum of cosines that a revival must pass there, and so at any higher frequency.
  double consider(double omega, double cosines);
  /// The peak near omega, and R there.
  [[nodiscard]] std::pair<double, double> peak_near(double omega) const;
  void verify(Candidate& candidate) const;

  const StepLists& steps_;
  std::span<const EventSteps> events_;
  StepLists measured_;
  double theta_, lattice_step_, nyquist_;
  /// The intensities in `bins_` and the heights of the candidates have this factor in them; no others do.
  double strength_ = 1;
  std::size_t step_count_ = 0;
  std::vector<Drawn> sample_;
  /// The same as columns, padded to whole lanes.
  std::vector<double> sample_sizes_, sample_intensities_;
  StepBins bins_, sample_bins_;
  StepRange range_;
  double typical_size_ = 0;
  std::optional<double> period_;
  bool searched_ = false;
  std::vector<Candidate> candidates_;
  /// Revivals whose multiples are tried as far as they are asked for, past the scan too.
  std::vector<double> fundamentals_;
  std::set<double> multiples_;
  /// What `peak_near` gave, which copies share.
  struct Peaks {
    std::mutex mutex;
    std::map<double, std::pair<double, double>> by_start;
  };
  std::shared_ptr<Peaks> peaks_ = std::make_shared<Peaks>();
};

}  // namespace tailtrain
