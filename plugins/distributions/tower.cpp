#include <tailtrain/plugin.hpp>

#include "nesting/reshaped_draws.hpp"
#include "reshaping/mapped_cdf.hpp"
#include "reshaping/reshaped_law.hpp"

namespace tailtrain::builtin {
namespace {

class Tower final : public ReshapedLaw {
 public:
  static constexpr About about{"tower", "What layers with shares cede of a claim Y, or what they leave net."};
  static constexpr std::array parameters{
      Parameter::nested("of", "The distribution of the claim Y."),
      Parameter::list("deductibles", "Where each layer starts. A single layer may leave it out for 0.").optional(),
      Parameter::list("limits", "The width of each layer; inf for no limit. A single layer may leave it out for inf.")
          .at_most(infinity)
          .optional(),
      Parameter::list("shares", "The share of each layer that is ceded, from 0 to 1; 1 if left out.").optional(),
      Parameter::text("keep",
                      "`ceded`, the default, is the sum of share * min(max(Y - deductible, 0), limit). `net` is Y less "
                      "that.")
          .optional()};

  explicit Tower(const Arguments& arguments)
      : Tower(arguments.nested("of"), Treaty{arguments.list("deductibles"), arguments.list("limits"),
                                             arguments.list("shares"), arguments.text("keep")}
                                          .map()) {}

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    return (is_fitted() && sum_reshaped_draws(of(), random, copies, out, 1, map_)) ||
           ReshapedLaw::sample(random, copies, out);
  }

 private:
  Tower(const Nested& law, PiecewiseLinear map) : ReshapedLaw(law, slopes_of(map)), map_(std::move(map)) {
    const Facts claim = law.facts();
    const double least = map_(claim.lower), most = map_(claim.upper);
    if (least == most) {
      become_listed({{{least, 1}}}, least, most);
      return;
    }
    if (const auto& only = map_.stretch_at(claim.lower); claim.upper <= only.to) {
      become_affine(only.level() - only.slope * only.anchor(), only.slope);
      return;
    }
    const auto mapped = std::make_shared<const MappedCdf>(law, map_);
    map_ = mapped->map();
    if (mapped->is_discrete()) {
      become_listed(mapped->atoms(), least, most);
    } else {
      become_fitted(mapped, graph());
    }
  }

  static std::vector<double> slopes_of(const PiecewiseLinear& map) {
    std::vector<double> slopes;
    for (const auto& stretch : map.stretches()) {
      if (!stretch.flat() && std::ranges::count(slopes, stretch.slope) == 0) slopes.push_back(stretch.slope);
    }
    return slopes;
  }

  [[nodiscard]] Composition graph() const {
    const auto stretches = map_.stretches();
    Composition made{.form = Composition::Form::mapped,
                     .parts = {{of().object()}},
                     .atoms = {{-infinity, stretches.front().slope}},
                     .by = std::min(stretches.front().high, 0.0)};
    for (const auto& stretch : stretches.subspan(1)) made.atoms.push_back({stretch.from, stretch.low - made.by});
    made.atoms.push_back({infinity, stretches.back().slope});
    return made;
  }

  PiecewiseLinear map_;
};

}  // namespace

tt_plugin tower() { return plugin<Tower>(); }

}  // namespace tailtrain::builtin
