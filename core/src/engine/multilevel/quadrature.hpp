/// A piece's draws of some sizes, as spikes that have their transform.
#pragma once

#include "engine/grid/loss_tree.hpp"
#include "engine/multilevel/fitted_tail.hpp"

namespace tailtrain::multilevel {

/// A smooth choice of draws by their size. Each end is a fade, which starts at a quarter of it. Without a lower end,
/// all negative draws count.
struct SizeWindow {
  double lower = -infinity, upper = infinity;
  /// Nothing past this counts.
  double clip = infinity;

  static double fade_start(double end) { return end / (1U << heuristics::level_bits); }
  static double fade_width(double end) { return (end - fade_start(end)) / (2 * heuristics::fade_reach); }

  [[nodiscard]] double weight(double size) const;
  /// The highest frequency that it has between two sizes.
  [[nodiscard]] double frequency(double from, double to) const;
};

/// Which transform is wanted: E exp((theta + i omega) Y) for omega up to `frequency`, to a share `accuracy` of that at
/// 0.
struct Modulation {
  double theta = 0, frequency = 0, accuracy = 0;
  /// It may be off below this, so that stretches which are smooth at this frequency can be left out.
  double least_frequency = 0;
  /// No panel wider than this is condensed, since its rounding grows with its width.
  double widest_condensed = infinity;
};

struct Spikes {
  std::vector<double> places;
  std::vector<double> masses;

  void add(double place, double mass) { places.push_back(place), masses.push_back(mass); }
};

/// The panels that matter of one piece, which is mirrored if `sign` is -1.
class PieceQuadrature {
 public:
  PieceQuadrature(const grid::Piece& piece, double sign, FittedTail& fit, const SizeWindow& window,
                  const Modulation& modulation);

  /// The log of the transform at omega = 0.
  [[nodiscard]] double log_moment() const { return log_moment_; }
  /// False if it was given up for too many panels or too much work.
  [[nodiscard]] bool is_whole() const { return log_moment_ < infinity; }
  [[nodiscard]] std::size_t row() const { return row_; }
  [[nodiscard]] std::size_t panels_opened() const { return opened_; }
  [[nodiscard]] double spikes() const;
  /// Adds spikes, with their masses times exp(theta y - log_scale). Those of `sharp` are what of them is too narrow for
  /// the frequency. Returns how many times as dense the densest of that is as all of it would be over one radian.
  double add_to(Spikes& all, Spikes& sharp, double log_scale) const;

 private:
  /// In the sum's unit. One with no panel is a spike at its middle, and one whose panel has no series is condensed.
  struct Stretch {
    const Panel* panel;
    double from, to, mass = 0;
    /// 1 if it fades in, and -1 if it fades out.
    double taper = 0;
  };

  [[nodiscard]] std::array<double, 2> ends_of(const Panel& panel) const;
  [[nodiscard]] double rate(const Stretch& stretch, double frequency) const;
  /// Calls visit(place, mass) for each point of the rule, with the tilt.
  template <class Visit>
  void integrate(const Stretch& stretch, double frequency, double log_scale, Visit visit) const;
  void keep(Stretch stretch);
  void leave_out_the_smooth();

  std::size_t row_;
  double by_, factor_, share_;
  /// The ends of the piece, the same in its law's unit, and those of what the window leaves of it.
  std::array<double, 2> support_, support_in_law_, range_;
  SizeWindow window_;
  Modulation modulation_;
  std::vector<Stretch> stretches_;
  double log_moment_ = -infinity;
  std::size_t opened_ = 0;
};

}  // namespace tailtrain::multilevel
