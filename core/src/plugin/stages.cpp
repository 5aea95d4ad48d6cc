#include "plugin/stages.hpp"

#include <fmt/format.h>

#include <tailtrain/sdk/export_stages.hpp>

#include "plugin/arguments.hpp"
#include "plugin/host_object.hpp"
#include "plugin/invoke.hpp"

namespace tailtrain {
namespace {

/// An object that a stage plugin created, behind the interface of its kind.
template <class Interface, class Table>
class HostedStage : public Interface {
 public:
  HostedStage(const Plugin& plugin, const Spec& spec)
      : plugin_(plugin), table_(*static_cast<const Table*>(plugin.table)) {
    std::vector<Argument> defaults;
    std::vector<tt_argument> raw;
    for (const Argument* given : match_arguments(plugin, spec, 1, defaults)) {
      raw.push_back({given->numbers.data(), given->numbers.size(), nullptr, 0, given->text.c_str()});
    }
    invoke_required(plugin_, table_.create, raw.data(), &self_);
  }
  HostedStage(const HostedStage&) = delete;
  HostedStage& operator=(const HostedStage&) = delete;
  ~HostedStage() override { table_.destroy(self_); }

 protected:
  Plugin plugin_;
  const Table& table_;
  void* self_ = nullptr;
};

/// Runs `produce` with a sink for cores, and checks that they make a finite train of `bits` cores.
template <class Produce>
Train receive_train(const Plugin& plugin, std::size_t bits, Produce produce) {
  Train train;
  train.reserve(bits);
  auto keep = [&](const tt_core& core) {
    if (core.data == nullptr || core.left == 0 || core.right == 0) throw Error(Fault::failed, "an empty core");
    train.push_back(detail::core_from(core));
  };
  produce(detail::sink_to<tt_core>(keep));
  if (train.size() != bits) blame(plugin, "returned {} cores for a grid of {} bits", train.size(), bits);
  std::size_t bond = 1;
  for (const Core& core : train) {
    if (core.left != bond) blame(plugin, "returned cores whose ranks do not match");
    bond = core.right;
    for (const Complex entry : core.data) {
      if (!std::isfinite(entry.real()) || !std::isfinite(entry.imag()))
        blame(plugin, "returned NaN or infinity in a core");
    }
  }
  if (bond != 1) blame(plugin, "returned a train that does not end in rank 1");
  return train;
}

class HostedBuilder final : public HostedStage<Builder, tt_builder_1> {
 public:
  using HostedStage::HostedStage;

  [[nodiscard]] Train build(const Source& source, const BuildRequest& request) const override {
    return receive_train(plugin_, request.bits, [&](tt_sink cores) {
      HostObject<Source>(source).expose([&](tt_object exposed) {
        invoke_required(plugin_, table_.build, self_, exposed, request.bits, request.max_rank, request.max_samples,
                        cores);
      });
    });
  }
};

class HostedGridBuilder final : public HostedStage<GridBuilder, tt_grid_builder_1> {
 public:
  using HostedStage::HostedStage;

  double build(const Tails& law, const GridRequest& request, std::span<double> masses) const override {
    const auto raw = std::bit_cast<tt_grid_request>(request);
    double doubt = 0, total = 0;
    HostObject<Tails>(law).expose([&](tt_object exposed) {
      invoke_required(plugin_, table_.build, self_, exposed, &raw, masses.data(), masses.size(), &doubt);
    });
    for (const double mass : masses) total += mass;
    if (!std::isfinite(total) || !(doubt >= 0)) blame(plugin_, "returned NaN or infinity for a mass or its error");
    return doubt;
  }
};

class HostedTruncator final : public HostedStage<Truncator, tt_truncator_1> {
 public:
  using HostedStage::HostedStage;

  [[nodiscard]] Truncated truncate(Train train, const Truncation& rule) const override {
    return run(train, nullptr, rule);
  }
  [[nodiscard]] Truncated multiply(const Train& a, const Train& b, const Truncation& rule) const override {
    const std::vector<tt_core> cores = view(b);
    const tt_train factor{cores.data(), cores.size()};
    return run(a, &factor, rule);
  }

 private:
  static std::vector<tt_core> view(const Train& train) {
    std::vector<tt_core> cores;
    for (const Core& core : train) cores.push_back({core.left, core.right, detail::to_c(core.data.data())});
    return cores;
  }

  Truncated run(const Train& train, const tt_train* factor, const Truncation& rule) const {
    const std::vector<tt_core> cores = view(train);
    const tt_train raw{cores.data(), cores.size()};
    Truncated result;
    result.train = receive_train(plugin_, train.size(), [&](tt_sink out) {
      invoke_required(plugin_, table_.truncate, self_, &raw, factor, rule.tolerance, rule.max_rank, out,
                      &result.discarded);
    });
    if (!(result.discarded >= 0)) blame(plugin_, "returned {} as the norm it dropped", result.discarded);
    for (const Core& core : result.train) {
      if (core.right <= rule.max_rank) continue;
      throw Error(Fault::over_limit,
                  fmt::format("{} returned rank {}, past the cap of {}. Raise the cap or the tolerance.",
                              plugin_.title(), core.right, rule.max_rank));
    }
    return result;
  }
};

class HostedFilter final : public HostedStage<Filter, tt_filter_1> {
 public:
  using HostedStage::HostedStage;

  double operator()(double eta) const override {
    double gain = unknown;
    invoke_required(plugin_, table_.evaluate, self_, &eta, std::size_t{1}, &gain);
    if (!std::isfinite(gain)) blame(plugin_, "returned {} at {}", std::isnan(gain) ? "NaN" : "infinity", eta);
    return gain;
  }
};

class HostedPostProcessor final : public HostedStage<PostProcessor, tt_post_processor_1> {
 public:
  using HostedStage::HostedStage;

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double at, double tolerance) const override {
    std::vector<Finding> findings;
    auto keep = [&](const tt_finding& raw) {
      findings.push_back({{raw.estimate.value, raw.estimate.error}, raw.component != nullptr ? raw.component : ""});
    };
    HostObject<Result>(result).expose([&](tt_object exposed) {
      invoke_required(plugin_, table_.measure, self_, exposed, at, tolerance, detail::sink_to<tt_finding>(keep));
    });
    for (const Finding& finding : findings) {
      if (std::isnan(finding.estimate.value) || !(finding.estimate.error >= 0)) {
        blame(plugin_, "returned NaN, or a negative error");
      }
    }
    return findings;
  }
};

template <class Made>
Made make_by_call(Made (*make)(const Plugin&, const Spec&), const Registry& registry, Kind kind,
                  std::string_view call) {
  const Spec spec = parse_call(registry, kind, call);
  return make(require_plugin(registry, kind, spec.name), spec);
}

}  // namespace

std::unique_ptr<const Builder> make_builder(const Plugin& plugin, const Spec& spec) {
  if (plugin.builds_grids) blame(plugin, "builds grids, and a train is needed");
  return std::make_unique<HostedBuilder>(plugin, spec);
}
std::unique_ptr<const GridBuilder> make_grid_builder(const Plugin& plugin, const Spec& spec) {
  if (!plugin.builds_grids) blame(plugin, "builds trains, and a grid is needed");
  return std::make_unique<HostedGridBuilder>(plugin, spec);
}
std::unique_ptr<const Truncator> make_truncator(const Plugin& plugin, const Spec& spec) {
  return std::make_unique<HostedTruncator>(plugin, spec);
}
std::unique_ptr<const Filter> make_filter(const Plugin& plugin, const Spec& spec) {
  return std::make_unique<HostedFilter>(plugin, spec);
}
Measure make_measure(const Plugin& plugin, const Spec& spec) {
  const std::int32_t points = static_cast<const tt_post_processor_1*>(plugin.table)->points;
  if (points < TT_AT_VALUES || points > TT_AT_NOTHING)
    blame(plugin, "takes a kind of point that needs a later release");
  return {plugin.name, static_cast<Points>(points), std::make_unique<HostedPostProcessor>(plugin, spec)};
}

std::unique_ptr<const Builder> make_builder(const Registry& registry, std::string_view call) {
  return make_by_call(make_builder, registry, Kind::builder, call);
}
std::unique_ptr<const GridBuilder> make_grid_builder(const Registry& registry, std::string_view call) {
  return make_by_call(make_grid_builder, registry, Kind::builder, call);
}
bool builds_grids(const Registry& registry, std::string_view call) {
  const Plugin* plugin = look_up_plugin(registry, Kind::builder, call.substr(0, call.find('(')));
  return plugin != nullptr && plugin->builds_grids;
}
std::unique_ptr<const Truncator> make_truncator(const Registry& registry, std::string_view call) {
  return make_by_call(make_truncator, registry, Kind::truncator, call);
}
std::unique_ptr<const Filter> make_filter(const Registry& registry, std::string_view call) {
  return make_by_call(make_filter, registry, Kind::filter, call);
}
Measure make_measure(const Registry& registry, std::string_view call) {
  return make_by_call(make_measure, registry, Kind::post_processor, call);
}

}  // namespace tailtrain
