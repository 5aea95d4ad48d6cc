#include "engine/inversion/vector_product.hpp"

#include "base/blocks.hpp"
#include "base/huge_pages.hpp"
#include "engine/reduction.hpp"
#include "numeric/error_sum.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

/// Without the care for range that makes `std::abs` and `std::norm` slow.
double modulus_of(Complex z) { return std::sqrt(z.real() * z.real() + z.imag() * z.imag()); }

class VectorSpectrum final : public Spectrum {
 public:
  explicit VectorSpectrum(std::vector<Complex> modes) {
    if (modes.size() > direct_modes) {
      transformed_.emplace(modes);
    } else {
      modes_ = std::move(modes);
    }
  }

 private:
  [[nodiscard]] Complex sum(double turns) const override {
    if (transformed_) return (*transformed_)(turns);
    constexpr std::size_t run = horner_run;
    const Complex phase = numbers::turn(-turns);
    Complex total;
    for (std::size_t first = (modes_.size() - 1) / run * run; first < modes_.size(); first -= run) {
      Complex part;
      for (std::size_t k = std::min(first + run, modes_.size()); k-- > first;) part = part * phase + modes_[k];
      total += part * numbers::turn(-turns * static_cast<double>(first));
    }
    return total;
  }

  std::vector<Complex> modes_;
  std::optional<ModeSum> transformed_;
};

}  // namespace

void VectorProduct::clear() {
  values_.clear();
  errors_.clear();
  leaves_.clear();
  for (const auto& part : setting_.transform.parts()) leaves_.emplace_back(*part, setting_, contour_);
}

double VectorProduct::interpolated_leaves() const {
  return static_cast<double>(std::ranges::count_if(leaves_, &VectorLeaf::interpolated));
}

VectorLeaf::Run VectorProduct::run_to(std::size_t end, const SpectrumRequest& request) const {
  // A single part has been tried as a train already.
  const bool may_interpolate = setting_.pipeline.form == Pipeline::Form::cheapest && leaves_.size() > 1 &&
                               request.allowed >= least_interpolated_budget;
  return {values_.size(), end - std::min(end, values_.size()), may_interpolate ? &request.suspects : nullptr};
}

double VectorProduct::seconds(const SpectrumRequest& request) {
  const VectorLeaf::Run run = run_to(static_cast<std::size_t>(request.passband.modes), request);
  double total = request.passband.modes * seconds_a_dense_mode;
  for (VectorLeaf& leaf : leaves_) total += leaf.seconds(run);
  return total;
}

double VectorProduct::peak_bytes(double modes) const {
  return modes * (bytes_a_mode + bytes_a_leaf_mode * std::min(static_cast<double>(leaves_.size() - 1), leaves_alive));
}

void VectorProduct::add_run(const VectorLeaf::Run& run) {
  LogModes product = reduce(
      leaves_.size(), [&](std::size_t leaf) { return leaves_[leaf].build(run); }, std::mem_fn(&LogModes::multiply),
      setting_.context);
  in_blocks(run.size, modes_a_task, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto k = static_cast<double>(run.first + i);
      const double swing = numbers::magnitude(contour_.z(k)) * contour_.drift;
      const double noise =
          relative_noise(setting_.transform.profile(), product.logs[i], swing, contour_.omega(k), contour_.centre);
      product.errors[i].noise += static_cast<float>(noise);
      product.logs[i] = contour_.normalised(product.logs[i], k, contour_.centre);
    }
  });
  product.logs.insert(product.logs.begin(), values_.begin(), values_.end());
  product.errors.insert(product.errors.begin(), errors_.begin(), errors_.end());
  values_ = std::move(product.logs);
  errors_ = std::move(product.errors);
}

std::span<const Complex> VectorProduct::values(const SpectrumRequest& request) {
  const auto modes = static_cast<std::size_t>(request.passband.modes);
  if (request.allowed < least_interpolated_budget && interpolated_leaves() > 0) clear();
  if (values_.empty()) add_run(run_to(std::min(modes, first_run), request));
  if (values_.size() < modes) add_run(run_to(modes, request));
  return {values_.data(), modes};
}

std::unique_ptr<Spectrum> VectorProduct::spectrum(const SpectrumRequest& request) {
  const std::size_t known = values_.size();
  const auto samples = values(request);
  const std::size_t size = samples.size();
  std::vector<Complex> modes = long_array<Complex>(size);
  struct Sums {
    ErrorSum noise, slope;
    double size = 0, reach = 0, slack = 0;
  };
  std::vector<Sums> lots((size + modes_a_task - 1) / modes_a_task);
  in_blocks(size, modes_a_task, [&](std::size_t begin, std::size_t end) {
    Sums sums;
    contour_.kernels(begin, request.order, std::span(modes).subspan(begin, end - begin));
    for (std::size_t i = begin; i < end; ++i) {
      const auto k = static_cast<double>(i);
      const Complex weight = modes[i] * request.passband.damping(k);
      modes[i] = samples[i] * weight;
      const double modulus = modulus_of(modes[i]);
      const double reach = modulus_of(weight);
      sums.size += modulus;
      sums.reach += reach;
      sums.slack += modulus * errors_[i].slack;
      sums.noise.add(modulus * errors_[i].noise + reach * contour_.conditions.bias_slope * contour_.omega(k));
      sums.slope.add(modulus * (k + 0.5));
    }
    lots[begin / modes_a_task] = sums;
  });
  Sums total;
  for (const Sums& sums : lots) {
    total.noise.add(sums.noise);
    total.slope.add(sums.slope);
    total.reach += sums.reach;
    total.slack += sums.slack;
    total.size += sums.size;
  }
  setting_.context.poll();
  auto made = std::make_unique<VectorSpectrum>(std::move(modes));
  made->centre = contour_.centre;
  made->size = total.size;
  const double bias = total.reach * contour_.conditions.bias;
  made->noise = total.noise.bound() + bias + total.size * (size > direct_modes ? nufft_error : 2 * numbers::epsilon);
  made->noise += total.slack + interpolated_leaves() * (2 * bias + faint_value * total.reach);
  for (const VectorLeaf& leaf : leaves_) made->leaves.push_back(leaf.group());
  made->noise_slope = numbers::epsilon * total.slope.bound() * contour_.unit();
  made->record.engine = "dense";
  made->record.samples = values_.size() - std::min(known, values_.size());
  made->record.bytes = size * sizeof(Complex) * (size > direct_modes ? 2 : 1);
  return made;
}

}  // namespace tailtrain
