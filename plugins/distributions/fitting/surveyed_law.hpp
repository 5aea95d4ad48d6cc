/// A distribution from its tails. A survey of some hundred values gives its facts; the polynomials behind its CF wait
/// until they are needed, since the engines that work on values never ask for it.
#pragma once

#include "blocks/lazy.hpp"
#include "fitting/panel_fit.hpp"

namespace tailtrain::builtin {

/// What is known of X = place(Y) before the survey. A pair is for the lower side and the upper.
struct KnownLaw {
  /// Of Y; not used if X is discrete.
  TailPair tails;
  Placement place = {};
  /// Of X, ascending, and the sum of the errors of their masses.
  std::vector<Atom> atoms = {};
  double atom_error = 0;
  bool discrete = false;
  /// Whether the light ones have only an absolute accuracy. No tilt may then bring them out, nor any list hold them.
  bool atoms_are_blurred = false;
  /// The most mass that lies beyond the last atom, in others too light to be found.
  double lost_mass = 0;
  std::array<Estimate, 4> cumulants{{{unknown}, {unknown}, {unknown}, {unknown}}};
  std::array<double, 2> tail_index{unknown, unknown};
  /// How far from 0 the strip of Y ends.
  std::array<double, 2> strip{unknown, unknown};
  /// Guesses at the centre of Y and at its width.
  double guess = 0, stride = 1;
  /// Whether the tails come from a solve, whose error at one point says little of that at the next.
  bool tails_are_solved = false;
};

class SurveyedLaw : public Distribution {
 public:
  explicit SurveyedLaw(KnownLaw law);
  SurveyedLaw(const SurveyedLaw&) = delete;
  SurveyedLaw& operator=(const SurveyedLaw&) = delete;

  [[nodiscard]] Complex cgf(Complex z) const;
  [[nodiscard]] Complex atomic_cgf(Complex z) const { return cgf_of_atoms(known_.atoms, continuous_mass_, z); }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override { return facts_; }
  [[nodiscard]] std::optional<MomentErrors> moment_errors() const override { return errors_; }
  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] bool amounts(Sink<Amount> out) const override;

  [[nodiscard]] const KnownLaw& known() const { return known_; }
  [[nodiscard]] Estimate mean() const { return {facts_.cumulants[0], errors_.cumulants[0]}; }
  /// The heaviest atom.
  [[nodiscard]] Atom mode() const { return mode_; }

  // The rest are for a law that is not discrete.
  [[nodiscard]] const Flank& flank(bool up) const { return flanks_[up ? 1 : 0]; }
  /// E max(X - x, 0) or E max(x - X, 0).
  [[nodiscard]] Estimate partial_mean(bool up, double x) const;
  /// The slope of the fit.
  [[nodiscard]] std::optional<Estimate> density(double x) const;

 private:
  struct Fit {
    Piecewise law;
    /// Whether a flank was left unresolved.
    std::array<bool, 2> cut{};
    /// Whether it is far worse than the bias that was declared for it.
    bool failed = false;
  };

  [[nodiscard]] const Fit& fit(FitDepth depth) const;
  /// The smaller of the two fits that serves at z.
  [[nodiscard]] const Piecewise& fit_at(Complex z) const;
  void survey_atoms();
  void survey_flanks();

  KnownLaw known_;
  std::vector<Flank> flanks_;
  Atom mode_;
  /// P(X is not 0), and a size that it often has if so.
  double nonzero_ = 1, typical_ = 1;
  double continuous_mass_ = 0;
  /// Whether integrals of the tails are dear, so that the fit serves for them.
  bool rough_ = false;
  /// Whether its error could not be foreseen, so that the shallow fit was made with the survey.
  bool fitted_early_ = false;
  /// What the fit was expected to add to the CF.
  double fit_error_ = infinity;
  Facts facts_;
  MomentErrors errors_;
  std::array<Lazy<Fit>, 2> fits_;
};

}  // namespace tailtrain::builtin
