#pragma once

#include "transform/transform.hpp"

namespace tailtrain {

/// Independent rows as one part.
class RowPart final : public Part {
 public:
  explicit RowPart(const Context& context) : context_(context) { discrete = true; }
  /// `seconds` is the cost of one argument of the batch's CGF. `steps` are its own, if it counts events.
  void add(std::shared_ptr<const Batch> batch, double seconds, bool is_discrete, const EventSteps* steps = nullptr);

  /// On all cores, and the same for any thread count.
  void add_cgf(std::span<const Complex> z, std::span<Complex> out) const;
  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] double seconds_at(double modulus) const override { return cost_.at(modulus); }
  /// For all these arguments.
  [[nodiscard]] double seconds_for(std::span<const Complex> z) const;
  [[nodiscard]] std::unique_ptr<RunSampler> run_sampler(ModeGrid grid) const override;
  [[nodiscard]] const Batch* only_row() const override { return rows == 1 ? sum_.front().get() : nullptr; }
  [[nodiscard]] const Sum& sum() const { return sum_; }

 private:
  class SpikeSampler;
  /// A batch that costs less than its rows would alone, by `saved` seconds each.
  struct Shortcut {
    const Batch* batch;
    double range, saved;
  };

  void charge_past_shortcuts(std::span<const Complex> z) const;

  Sum sum_;
  CgfCost cost_;
  std::vector<Shortcut> shortcuts_;
  const Context& context_;
};

/// Adds `name` to a list joined by " + ", unless it is there.
void join_name(std::string& names, const std::string& name);

/// Of one value of its CGF. Alone, a row pays in full for a severity that its batch takes by a series.
double lone_row_seconds(const Batch& batch, std::size_t row);

}  // namespace tailtrain
