#pragma once

#include "engine/spectral/dense_modes.hpp"
#include "engine/spectral/leaf_product.hpp"
#include "engine/spectral/whole_train.hpp"

namespace tailtrain {

/// What the inversions of one law have cost and taught so far. Seconds are predicted, never measured, so that
/// no choice depends on the machine or the thread count.
struct Experience {
  double seconds = 0;
  /// The seconds of another engine, which takes over rather than let more be spent here.
  std::function<double()> rival_seconds;
  /// From these frequencies on, the CF did not compress in a quick try, in a patient one, and under tci.
  double rough_at_a_glance = infinity, rough = infinity, rough_for_cross = infinity;
  /// The last refusal.
  std::optional<Error> obstacle;
};

/// Makes the spectra of one line, as trains or as vectors: whichever the options name or is predicted cheaper.
class Workshop {
 public:
  Workshop(const Transform& transform, const Line& line, double focus, Experience& experience, Context& context);

  struct Job {
    Cut cut;
    Order order = Order::tail;
    double allowed = 0;
    /// The modes left out are bounded, so the CF has died within the band.
    bool proved = false;
    /// Give up unless it is cheap.
    bool at_a_glance = false;
    /// The modes at which the CF may revive.
    std::vector<double> suspects = {};
  };
  /// Null, with the reason in `Experience::obstacle`, where it cannot be made within the limits.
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
  const Line& line_;
  double focus_;
  Experience& experience_;
  Context& context_;
  DenseModes dense_;
  WholeTrain whole_;
  LeafProduct leaves_;
};

/// Whether the options ask for trains, by the engine's name or by naming one of its stages.
bool wants_trains(const Options& options);

}  // namespace tailtrain
