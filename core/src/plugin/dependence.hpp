#pragma once

#include <memory>
#include <span>
#include <tailtrain/model.hpp>
#include <tailtrain/sdk/dependence.hpp>

#include "plugin/declaration.hpp"

namespace tailtrain {

/// What a dependence plugin gives to sectors. It is known before the plugin's parameters are.
Sectors sectors_of(const Plugin& plugin);

/// The host's side of a dependence model. It turns a throw, a NaN or a chance outside [0, 1] into an error that names
/// the plugin. Many threads may call it.
class HostedDependence {
 public:
  HostedDependence(const Plugin& plugin, const Spec& spec);
  HostedDependence(const HostedDependence&) = delete;
  HostedDependence& operator=(const HostedDependence&) = delete;
  ~HostedDependence() = default;

  [[nodiscard]] const Plugin& plugin() const { return plugin_; }
  [[nodiscard]] Sectors sectors() const { return sectors_of(plugin_); }
  [[nodiscard]] const Factors& factors() const { return factors_; }

  /// For 0 < probability < 1.
  [[nodiscard]] double threshold(double probability) const;
  void chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const;

 private:
  Plugin plugin_;
  const tt_dependence_1& table_;
  std::shared_ptr<void> self_;
  Factors factors_;
};

}  // namespace tailtrain
