/// The adapter through which the host makes a distribution of a plugin that serves cdf-law/1. Users never name it.
#include <tailtrain/plugin.hpp>

#include "nesting/fitted_law.hpp"

namespace tailtrain::builtin {
namespace {

/// One row of such a plugin, back on this side of the C boundary.
class PluginCdf final : public CdfLaw {
 public:
  PluginCdf(tt_object plugin, const tt_argument* arguments, std::size_t row)
      : table_(detail::table_of<tt_cdf_law_1>(plugin, TT_CDF_LAW_1)) {
    if (!detail::call(table_.create, arguments, row, &self_)) throw Error(Fault::failed, "it cannot be created");
  }
  PluginCdf(const PluginCdf&) = delete;
  PluginCdf& operator=(const PluginCdf&) = delete;
  ~PluginCdf() override { table_.destroy(self_); }

  [[nodiscard]] double cdf(double x) const override {
    return closed_form(Question::cdf, x).value_or(Estimate{unknown}).value;
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    tt_estimate out{unknown, unknown};
    if (!detail::call(table_.answer, self_, static_cast<tt_question>(question), x, &out)) return {};
    return Estimate{out.value, out.error};
  }

  [[nodiscard]] std::optional<double> limited_mean(double x) const override {
    double out = unknown;
    return detail::call(table_.limited_mean, self_, x, &out) ? std::optional(out) : std::nullopt;
  }

  [[nodiscard]] CdfFacts facts() const override {
    auto out = std::bit_cast<tt_cdf_facts>(CdfFacts{});
    return detail::call(table_.facts, self_, &out) ? std::bit_cast<CdfFacts>(out) : CdfFacts{};
  }

  [[nodiscard]] std::vector<double> breakpoints() const override {
    std::vector<double> places;
    if (!detail::call(table_.breakpoints, self_, Sink<double>(places).raw())) places.clear();
    return places;
  }

 private:
  const tt_cdf_law_1& table_;
  void* self_ = nullptr;
};

struct FromCdf final : FittedLaw {
  static constexpr About about{"from-cdf", "A distribution from a plugin that gives only its CDF."};
  static constexpr std::array parameters{Parameter::nested("plugin", "Its tables. Its own arguments follow this one.")};

  explicit FromCdf(const Arguments& arguments)
      : FittedLaw(std::make_shared<const PluginCdf>(*arguments.raw()->nested, arguments.raw() + 1, arguments.row())) {}
};

}  // namespace

tt_plugin from_cdf() { return plugin<FromCdf>(); }

}  // namespace tailtrain::builtin
