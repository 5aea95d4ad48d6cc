#include "engine/inversion/train_spectrum.hpp"

#include <fmt/format.h>

#include <tailtrain/tensor/algebra.hpp>

namespace tailtrain {
namespace {

using namespace heuristics;

class TrainSpectrum final : public Spectrum {
 public:
  explicit TrainSpectrum(Train train) : train_(std::move(train)) {}
  [[nodiscard]] Train train() const override { return train_; }

  // An L2 error d can move a sum of N modes by d sqrt(N). On a large grid no rounding is that fine.
  void round(const InversionSetting& setting, double allowed) override {
    if (!record.truncator.empty()) return;
    const double root = std::sqrt(modes), floor = 8 * numbers::epsilon * tensor::norm(train_);
    if (!(allowed / root > floor)) return;
    const Stage<Truncator>& truncator = setting.pipeline.truncator;
    Truncated result = truncator.plugin->truncate(train_, {allowed / root, setting.context.options().max_rank});
    train_ = std::move(result.train);
    noise += (result.discarded + floor) * root;
    record.truncator = truncator.name;
    record.bytes = tensor::bytes(train_);
  }

 private:
  [[nodiscard]] Complex sum(double turns) const override { return tensor::fourier_sum(train_, turns); }
  Train train_;
};

}  // namespace

std::unique_ptr<Spectrum> spectrum_of(Train train) {
  Summary record;
  record.engine = "qtt";
  record.peak_rank = tensor::max_rank(train);
  record.bytes = tensor::bytes(train);
  auto made = std::make_unique<TrainSpectrum>(std::move(train));
  made->record = std::move(record);
  return made;
}

Train build_and_check(const Source& source, const TrainRequest& request, const Context& context) {
  const int bits = request.passband.bits();
  Train train = request.builder.plugin->build(
      source, {static_cast<std::size_t>(bits), context.options().max_rank, request.max_samples});

  std::vector<double> k;
  Random random(static_cast<std::uint64_t>(bits));
  for (std::size_t i = 0; i < spot_checks; ++i) k.push_back(std::floor(std::exp2(bits * random.uniform())) - 1);
  for (const double suspect : request.suspects) k.push_back(std::round(suspect));
  std::vector<Complex> values(k.size());
  std::vector<double> slack(k.size());
  source.evaluate(k, values, slack);
  for (std::size_t i = 0; i < k.size(); ++i) {
    const double off = std::abs(tensor::evaluate(train, static_cast<std::uint64_t>(k[i])) - values[i]);
    if (off > spot_check_margin * slack[i]) {
      throw Error(Fault::not_converged,
                  fmt::format("the builder '{}' did not converge: its train is off by {:.1e} at index {:.0f}, where "
                              "{:.1e} is allowed. Try another --builder or --engine.",
                              request.builder.name, off, k[i], slack[i]));
    }
  }
  return train;
}

double group_delay(const std::function<std::vector<Complex>(std::span<const double>)>& cgf, double log_norm,
                   const Contour& contour, double modes, double guess) {
  // Pairs of ever higher and wider frequencies: each fixes the delay well enough to unwrap the next.
  std::vector<double> k{0, 1};
  for (int bits = least_band_bits; std::ldexp(2.0, bits) < modes; bits += 2) {
    k.insert(k.end(), {std::ldexp(1.0, bits), std::ldexp(delay_pair_ratio, bits)});
  }
  const std::vector<Complex> values = cgf(k);
  const double log_faint = std::log(std::max(faint_value, clear_of_bias * contour.conditions.bias));
  double delay = guess;
  for (std::size_t i = 0; i < k.size() && values[i + 1].real() - log_norm > log_faint; i += 2) {
    const double width = (k[i + 1] - k[i]) * contour.unit();
    if (!std::isfinite(values[i].real()) || numbers::epsilon * std::abs(values[i].imag()) > trusted_phase) break;
    delay += std::remainder(values[i + 1].imag() - values[i].imag() - width * delay, numbers::two_pi) / width;
  }
  return delay;
}

}  // namespace tailtrain
