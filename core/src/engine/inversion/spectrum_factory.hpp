#pragma once

#include "engine/inversion/dense_modes.hpp"
#include "engine/inversion/leaf_product.hpp"
#include "engine/inversion/whole_train.hpp"

namespace tailtrain {

/// What the inversions of one law have cost and taught so far. Seconds are predicted, never measured, so that
/// no choice depends on the machine or the thread count.
struct CostLedger {
  double seconds = 0;
  /// The seconds of another engine, which takes over rather than let more be spent here.
  std::function<double()> rival_seconds;
  /// From these frequencies on, the CF did not compress in a quick try, in a patient one, and under tci.
  double rough_at_a_glance = infinity, rough = infinity, rough_for_cross = infinity;
  /// The last refusal.
  std::optional<Error> obstacle;
};

/// Makes the spectra of one contour, as trains or as vectors: whichever the options name or is predicted cheaper.
class SpectrumFactory {
 public:
  SpectrumFactory(const Transform& transform, const Contour& contour, double focus, CostLedger& ledger,
                  Context& context);

  struct Job {
    Passband passband;
    Order order = Order::tail;
    double allowed = 0;
    /// The modes left out are bounded, so the CF has died within the band.
    bool proved = false;
    /// Give up unless it is cheap.
    bool at_a_glance = false;
    /// The modes at which the CF may revive.
    std::vector<double> suspects = {};
  };
  /// Null, with the reason in `CostLedger::obstacle`, where it cannot be made within the limits.
  [[nodiscard]] std::unique_ptr<Spectrum> make(const Job& job);

  [[nodiscard]] DenseModes& dense() { return dense_; }
  [[nodiscard]] double bytes() const { return dense_.bytes(); }

 private:
  [[nodiscard]] std::unique_ptr<Spectrum> cheapest(const Job& job);
  [[nodiscard]] std::unique_ptr<Spectrum> as_named_train(const Job& job);
  [[nodiscard]] std::unique_ptr<Spectrum> as_train(const Job& job, const std::string& builder, double max_samples);
  [[nodiscard]] std::unique_ptr<Spectrum> as_vector(const Job& job);
  [[nodiscard]] std::size_t rows_a_leaf(const Job& job, const std::string& builder) const;
  [[nodiscard]] double dense_seconds(const Job& job);
  [[nodiscard]] bool afford(double seconds, const Job& job);
  void record(Spectrum& made, const Job& job);

  const Transform& transform_;
  const Contour& contour_;
  double focus_;
  CostLedger& ledger_;
  Context& context_;
  DenseModes dense_;
  WholeTrain whole_;
  LeafProduct leaves_;
};

/// Whether the options ask for trains, by the engine's name or by naming one of its stages.
bool wants_trains(const Options& options);

}  // namespace tailtrain
