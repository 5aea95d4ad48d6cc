/// What the checks of the six kinds share.
#pragma once

#include <functional>
#include <tailtrain/check.hpp>

#include "base/context.hpp"
#include "plugin/declaration.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// Keeps one record for each rule of one plugin, over all the parameters tried.
class Checklist {
 public:
  Checklist(const Plugin& plugin, std::vector<Check>& checks)
      : plugin_(plugin), checks_(checks), first_(checks.size()) {}

  /// Names the parameters in later failures.
  void trying(const Spec& spec);
  /// The rule fails if `test` throws.
  void rule(std::string_view text, const std::function<void()>& test);
  void skip(std::string_view text, std::string why);

 private:
  Check& record(std::string_view text);

  const Plugin& plugin_;
  std::vector<Check>& checks_;
  std::size_t first_;
  std::string tried_;
};

/// Fails the rule at work unless it holds.
template <class... Values>
void expect(bool holds, fmt::format_string<const Values&...> seen, const Values&... values) {
  if (!holds) throw Error(Fault::failed, fmt::format(seen, values...));
}

/// Parameter values that keep the declared rules, plainest first. `variant` is 0 or 1.
std::vector<Spec> trial_specs(const Plugin& plugin, int variant, const Registry& registry);

/// Each creates the plugin, which may refuse the spec with `Fault::bad_input`, and then applies its kind's rules.
void check_distribution(const Plugin& plugin, const Spec& spec, const Context& context, Checklist& checklist);
/// The further rules of a law that is given by its CDF.
void check_cdf_law(const Batch& law, Checklist& checklist);
void check_dependence_model(const Plugin& plugin, const Spec& spec, const Context& context, Checklist& checklist);
void check_stage(const Plugin& plugin, const Spec& spec, Checklist& checklist);

}  // namespace tailtrain
