#include "engine/inversion/dense_modes.hpp"

#include <tbb/parallel_for.h>

#include "numeric/error_sum.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain {
namespace {

/// Up to this many modes are summed one by one; more go through an FFT.
constexpr std::size_t direct_modes = 512;
/// The exponential, the kernel, the filter and the FFT, for one mode.
constexpr double seconds_a_dense_mode = 2.5e-7;
constexpr std::size_t modes_a_task = 4096;

/// Without the care for range that makes `std::abs` and `std::norm` slow.
double modulus_of(Complex z) { return std::sqrt(z.real() * z.real() + z.imag() * z.imag()); }

template <class Work>
void in_lots(std::size_t size, const Work& work) {
  const auto lot = [&](std::size_t index) {
    work(index, index * modes_a_task, std::min(size, (index + 1) * modes_a_task));
  };
  if (size <= modes_a_task) return lot(0);
  tbb::parallel_for(std::size_t{0}, (size + modes_a_task - 1) / modes_a_task, lot);
}

class DenseSpectrum final : public Spectrum {
 public:
  explicit DenseSpectrum(std::vector<Complex> modes) {
    if (modes.size() > direct_modes) {
      transformed_.emplace(modes);
    } else {
      modes_ = std::move(modes);
    }
  }

 private:
  [[nodiscard]] Complex sum(double turns) const override {
    if (transformed_) return (*transformed_)(turns);
    // Horner's rule in short runs, so that rounding does not build up in the phase.
    constexpr std::size_t run = 8;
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

DenseModes::DenseModes(const Transform& transform, const Contour& contour, const Context& context)
    : transform_(transform), contour_(contour), context_(context) {}

bool DenseModes::spikes_pay(double modes) {
  // Sorting the rows costs about as much as 30 values of their CGF.
  if (!transform_.is_product() || transform_.profile().steps.empty() || modes < 128) return false;
  if (!spikes_) spikes_.emplace(transform_, contour_, context_);
  return spikes_->seconds(modes) < modes * transform_.seconds_each();
}

double DenseModes::seconds(double modes) {
  const double added = std::max(0.0, modes - static_cast<double>(values_.size()));
  return modes * seconds_a_dense_mode +
         (spikes_pay(added) ? spikes_->seconds(added) : added * transform_.seconds_each());
}

void DenseModes::add_run(std::size_t size) {
  const std::size_t first = values_.size();
  values_.reserve(first + size);
  values_.resize(first + size);
  noise_.resize(first + size);
  const std::span<Complex> run(values_.data() + first, size);
  double added_noise = 0;
  try {
    if (spikes_pay(static_cast<double>(size))) {
      added_noise = spikes_->cgf(first, run);
    } else {
      constexpr std::size_t at_once = std::size_t{1} << 20U;
      std::vector<Complex> z;
      for (std::size_t done = 0; done < size; done += at_once) {
        z.resize(std::min(at_once, size - done));
        for (std::size_t k = 0; k < z.size(); ++k) z[k] = contour_.z(static_cast<double>(first + done + k));
        transform_.cgf(z, run.subspan(done, z.size()));
        context_.progress("sampling the CF", static_cast<double>(done + z.size()) / static_cast<double>(size));
      }
    }
  } catch (...) {
    values_.resize(first);
    throw;
  }
  in_lots(size, [&](std::size_t /*lot*/, std::size_t begin, std::size_t end) {
    for (std::size_t i = first + begin; i < first + end; ++i) {
      const auto k = static_cast<double>(i);
      const double swing = numbers::magnitude(contour_.z(k)) * contour_.drift;
      noise_[i] = static_cast<float>(
          added_noise + relative_noise(transform_.profile(), values_[i], swing, contour_.omega(k), centre()));
      values_[i] = contour_.normalised(values_[i], k, centre());
    }
  });
}

std::span<const Complex> DenseModes::values(std::size_t modes) {
  // The first modes weigh most, and the plugins give them to full relative accuracy.
  if (values_.empty()) add_run(std::min<std::size_t>(modes, 64));
  if (values_.size() < modes) add_run(modes - values_.size());
  return {values_.data(), modes};
}

std::unique_ptr<Spectrum> DenseModes::spectrum(const Passband& passband, Order order) {
  const auto size = static_cast<std::size_t>(passband.modes);
  const std::size_t known = values_.size();
  const auto samples = values(size);
  std::vector<Complex> modes(size);
  struct Sums {
    ErrorSum noise, slope, bias;
    double size = 0;
  };
  std::vector<Sums> lots((size + modes_a_task - 1) / modes_a_task);
  in_lots(size, [&](std::size_t lot, std::size_t begin, std::size_t end) {
    Sums sums;
    contour_.kernels(begin, order, std::span(modes).subspan(begin, end - begin));
    for (std::size_t i = begin; i < end; ++i) {
      const auto k = static_cast<double>(i);
      const Complex weight = modes[i] * passband.damping(k);
      modes[i] = samples[i] * weight;
      const double modulus = modulus_of(modes[i]);
      const double reach = modulus_of(weight);
      sums.size += modulus;
      sums.noise.add(modulus * noise_[i] + reach * contour_.conditions.bias_slope * contour_.omega(k));
      sums.slope.add(modulus * (k + 0.5));
      sums.bias.add(reach * contour_.conditions.bias);
    }
    lots[lot] = sums;
  });
  Sums total;
  for (const Sums& sums : lots) {
    total.noise.add(sums.noise);
    total.slope.add(sums.slope);
    total.bias.add(sums.bias);
    total.size += sums.size;
  }
  context_.poll();
  auto made = std::make_unique<DenseSpectrum>(std::move(modes));
  made->centre = centre();
  made->size = total.size;
  made->noise =
      total.noise.bound() + total.bias.linear + total.size * (size > direct_modes ? nufft_error : 2 * numbers::epsilon);
  made->noise_slope = numbers::epsilon * total.slope.bound() * contour_.unit();
  made->record.engine = "dense";
  made->record.samples = values_.size() - known;
  made->record.bytes = size * sizeof(Complex) * (size > direct_modes ? 2 : 1);
  return made;
}

}  // namespace tailtrain
