#include "engine/inversion/vector_leaf.hpp"

#include <bit>
#include <tailtrain/tensor/algebra.hpp>

#include "engine/inversion/train_leaf.hpp"

namespace tailtrain {

using namespace heuristics;

void LogModes::multiply(const LogModes& other) {
  for (std::size_t k = 0; k < logs.size(); ++k) {
    logs[k] += other.logs[k];
    errors[k].noise += other.errors[k].noise;
    errors[k].slack += other.errors[k].slack;
  }
}

VectorLeaf::VectorLeaf(const Part& part, const InversionSetting& setting, const Contour& contour)
    : part_(part),
      setting_(setting),
      contour_(contour),
      shortcut_(part.run_sampler(contour.grid())),
      group_{part.name, part.rows, 1, {}},
      rough_(part.discrete) {}

double VectorLeaf::shortcut_seconds(const Run& run) {
  return shortcut_ ? shortcut_->seconds(static_cast<double>(run.first), static_cast<double>(run.size)) : infinity;
}

double VectorLeaf::train_seconds(const Run& run) const {
  if (rough_ || run.suspects == nullptr) return infinity;
  const double a_bit = relative_sampling * samples_a_bit * (part_.seconds_each + seconds_a_sample) + seconds_a_bit;
  const auto bits = static_cast<double>(std::bit_width(run.first + run.size - 1));
  return interpolation_gain * (bits * a_bit + static_cast<double>(run.size) * seconds_an_expanded_mode);
}

double VectorLeaf::seconds(const Run& run) {
  return std::min({direct_seconds(run), shortcut_seconds(run), train_seconds(run)});
}

bool VectorLeaf::interpolate(const Run& run, LogModes& modes) {
  const auto band = static_cast<double>(std::bit_ceil(run.first + run.size));
  // Should the part be noisier than its own mean suggests, the builder gives up, which does no harm.
  const TrainLeaf leaf(part_, {.drift = 0, .bias = 1}, setting_.transform.profile(), contour_, faint_value, band);
  const auto most_samples = static_cast<std::size_t>(static_cast<double>(run.size) / interpolation_gain);
  try {
    const TrainRequest request{
        {.passband = {band}, .suspects = *run.suspects}, setting_.pipeline.smooth_builder, most_samples};
    tensor::expand(build_and_check(leaf, request, setting_.context), run.first, modes.logs);
  } catch (const Error& problem) {
    if (!is_refusal(problem)) throw;
    rough_ = true;
    return false;
  }
  for (std::size_t i = 0; i < run.size; ++i) {
    const auto k = static_cast<double>(run.first + i);
    modes.logs[i] = leaf.cgf_of(modes.logs[i], k);
    modes.errors[i].slack = static_cast<float>(formula_slack + leaf.relative_slack(modes.logs[i], k));
  }
  return interpolated_ = true;
}

LogModes VectorLeaf::build(const Run& run) {
  // With room for the earlier modes, so that the run can become the whole vector where it lies.
  LogModes modes;
  modes.logs.reserve(run.first + run.size);
  modes.errors.reserve(run.first + run.size);
  modes.logs.resize(run.size);
  modes.errors.resize(run.size);
  std::string builder = "direct";
  if (train_seconds(run) < direct_seconds(run) && interpolate(run, modes)) {
    builder = setting_.pipeline.smooth_builder.name;
  } else if (shortcut_seconds(run) < direct_seconds(run)) {
    shortcut_->sample(run.first, modes.logs, modes.errors);
    builder = shortcut_->name();
  } else {
    sample_directly(part_, contour_.grid(), run.first, modes.logs, setting_.context);
  }
  if (run.size >= longest_run_) group_.builder = std::move(builder);
  longest_run_ = std::max(longest_run_, run.size);
  return modes;
}

}  // namespace tailtrain
