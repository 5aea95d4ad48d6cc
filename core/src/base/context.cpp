#include "base/context.hpp"

#include <fmt/format.h>

#include <utility>

namespace tailtrain {

Context::Context(Options options, Registry registry, double allowance)
    : options_(std::move(options)),
      registry_(std::move(registry)),
      allowance_(allowance),
      work_(std::make_shared<Work>()) {}

Context::Context(Options options, const Context& parent, Account account)
    : Context(std::move(options), parent.registry_, parent.allowance_) {
  if (account == Account::shared) work_ = parent.work_;
  reserved_ =
      parent.reserved_ * static_cast<double>(options_.max_memory) / static_cast<double>(parent.options_.max_memory);
}

void Context::poll() const {
  if (options_.cancelled && options_.cancelled()) throw Error(Fault::cancelled, "stopped on request");
}

void Context::progress(std::string_view stage, double done) const {
  if (!options_.progress) return;
  const std::lock_guard lock(progress_mutex_);
  options_.progress(stage, done);
}

void Context::require_memory(double bytes, std::string_view purpose) const {
  const auto allowed = static_cast<double>(options_.max_memory);
  if (bytes <= allowed) return;
  throw Error(Fault::over_limit, fmt::format("{} needs {:.4g} MB, but {:.4g} MB are allowed. Raise --max-memory, or "
                                             "ask for less with --tol or --bits.",
                                             purpose, bytes / 0x1p20, allowed / 0x1p20));
}

void Context::warn(const std::string& warning) {
  const std::lock_guard lock(mutex_);
  auto& warnings = summary_.warnings;
  if (std::find(warnings.begin(), warnings.end(), warning) == warnings.end()) warnings.push_back(warning);
}

void Context::note(const std::string& text) {
  const std::lock_guard lock(mutex_);
  if (std::ranges::count(notes_, text) == 0) notes_.push_back(text);
}

std::vector<std::string> Context::notes() const {
  const std::lock_guard lock(mutex_);
  return notes_;
}

void Context::note_statistical_error() {
  is_statistical_ = true;
  note(fmt::format(
      "With more than three factors the errors are statistical: six standard errors of independent sets of points.{}",
      leaves_tolerance_to_work() ? " The tolerance is what the work allowed buys; to set one, use --tol." : ""));
}

void Context::explain_shortfall(std::string cause) {
  const std::lock_guard lock(mutex_);
  shortfall_ = std::move(cause);
}

std::string Context::take_shortfall() {
  const std::lock_guard lock(mutex_);
  return std::exchange(shortfall_, {});
}

void Context::record(Summary inversion, std::vector<LeafGroup> leaves, Train train) {
  const std::lock_guard lock(mutex_);
  summary_.samples += inversion.samples;
  if (!summary_.engine.empty() && inversion.bytes <= summary_.bytes) return;
  inversion.samples = summary_.samples;
  inversion.warnings = std::move(summary_.warnings);
  summary_ = std::move(inversion);
  leaves_ = std::move(leaves);
  train_ = std::move(train);
}

Summary Context::summary() const {
  const std::lock_guard lock(mutex_);
  return summary_;
}

std::vector<LeafGroup> Context::leaves() const {
  const std::lock_guard lock(mutex_);
  return leaves_;
}

Train Context::train() const {
  const std::lock_guard lock(mutex_);
  return train_;
}

}  // namespace tailtrain
