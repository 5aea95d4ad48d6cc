#include <map>
#include <tailtrain/plugin.hpp>

#include "support/finite_law.hpp"

namespace tailtrain::builtin {
namespace {

class ListedMasses final : public FiniteLaw {
 public:
  static constexpr About about{"listed-masses",
                               "A list of masses with their error, as the Python package makes of a discrete law."};
  static constexpr std::array parameters{
      Parameter::list("values", "All whose mass does not underflow."),
      Parameter::list("masses", "In proportion to their probabilities.").at_least(0),
      Parameter::number("error", "The relative error of the masses.").at_least(0).below(1),
      Parameter::number("lower", "The end of the support, if it lies below the values.").at_least(-infinity).optional(),
      Parameter::number("upper", "The end of the support, if it lies above the values.").at_most(infinity).optional()};

  explicit ListedMasses(const Arguments& arguments)
      : FiniteLaw(arguments.list("values"), checked_masses(arguments)), facts_(FiniteLaw::facts()) {
    if (facts_.lower == facts_.upper) return;
    facts_.lower = std::fmin(facts_.lower, arguments.number("lower"));
    facts_.upper = std::fmax(facts_.upper, arguments.number("upper"));
    error_ = arguments.number("error");
    facts_.bias += error_;
    facts_.cost += nanoseconds_an_exponential * static_cast<double>(arguments.list("values").size());
  }

  [[nodiscard]] Facts facts() const override { return facts_; }

  /// Only the gaps between neighbours, which are few, so that a walk along them is short.
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    std::vector<Atom> all;
    double copies = 1;
    if (!atoms(all, copies)) return false;
    std::map<double, double> gaps;
    for (std::size_t i = 1; i < all.size(); ++i) gaps[all[i].value - all[i - 1].value] += all[i].mass * all[i - 1].mass;
    for (const auto& [size, intensity] : gaps) out.push({size, intensity});
    return true;
  }

  /// The masses add up to 1, so each error acts on a power of the distance from the mean.
  [[nodiscard]] std::optional<MomentErrors> moment_errors() const override {
    const double variance = facts_.cumulants[1], fourth = facts_.cumulants[3] + 3 * variance * variance;
    return MomentErrors{{error_ * std::sqrt(variance), error_ * variance, 4 * error_ * std::sqrt(variance * fourth),
                         11 * error_ * fourth}};
  }

 private:
  /// Round the unit circle, where a count is mostly asked, each mass takes one.
  static constexpr double nanoseconds_an_exponential = 35;

  static std::vector<double> checked_masses(const Arguments& arguments) {
    std::vector<double> masses = arguments.list("masses");
    if (masses.size() == arguments.list("values").size()) return masses;
    throw Error(Fault::bad_input, "values and masses differ in length. Give one mass for each value.");
  }

  Facts facts_;
  double error_ = 0;
};

}  // namespace

tt_plugin listed_masses() { return plugin<ListedMasses>(); }

}  // namespace tailtrain::builtin
