#pragma once

#include "engine/inversion/train_product.hpp"
#include "engine/inversion/vector_product.hpp"
#include "engine/inversion/whole_train.hpp"

namespace tailtrain {

/// What the inversions of one law have cost and taught so far. Seconds are predicted, never measured, so that
/// no choice depends on the machine or the thread count.
struct CostLedger {
  double seconds = 0;
  /// From these frequencies on, the CF did not compress: in a probe, in a full try, part by part, and by crosses.
  double rough_in_a_probe = infinity, rough = infinity, rough_in_parts = infinity, rough_for_crosses = infinity;
  /// The last refusal.
  std::optional<Error> obstacle;
  /// Whether the last spectrum was refused for want of work, which a later question may have.
  bool short_of_work = false;
};

/// Makes the spectra of one contour, as trains or as vectors: whichever the pipeline names or is predicted cheaper.
class SpectrumFactory {
 public:
  SpectrumFactory(const InversionSetting& setting, const Contour& contour, double focus, CostLedger& ledger);

  /// Null, with the reason in `CostLedger::obstacle`, where it cannot be made within the limits.
  [[nodiscard]] std::unique_ptr<Spectrum> make(const SpectrumRequest& request);

  [[nodiscard]] bool short_of_work() const { return ledger_.short_of_work; }
  [[nodiscard]] VectorProduct& vectors() { return vectors_; }
  [[nodiscard]] double bytes() const { return vectors_.bytes(); }

 private:
  [[nodiscard]] std::unique_ptr<Spectrum> cheapest(const SpectrumRequest& request);
  [[nodiscard]] std::unique_ptr<Spectrum> as_named_train(const SpectrumRequest& request);
  [[nodiscard]] std::unique_ptr<Spectrum> as_train(const SpectrumRequest& request, const Stage<Builder>& builder,
                                                   double max_samples);
  [[nodiscard]] std::unique_ptr<Spectrum> as_product_of_parts(const TrainRequest& request);
  [[nodiscard]] std::unique_ptr<Spectrum> as_vector(const SpectrumRequest& request);
  [[nodiscard]] double value_seconds(const SpectrumRequest& request) const;
  [[nodiscard]] double vector_seconds(const SpectrumRequest& request);
  [[nodiscard]] bool afford(double seconds, const SpectrumRequest& request);
  void spend(double seconds);
  void record(Spectrum& made, const SpectrumRequest& request);

  InversionSetting setting_;
  const Contour& contour_;
  double focus_;
  CostLedger& ledger_;
  VectorProduct vectors_;
  TrainProduct trains_;
  WholeTrain whole_;
};

}  // namespace tailtrain
