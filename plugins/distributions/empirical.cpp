#include <tailtrain/plugin.hpp>

#include "support/finite_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Empirical final : FiniteLaw {
  static constexpr About about{"empirical", "One of a list of observations, each equally likely."};
  static constexpr std::array parameters{Parameter::list("values", "The observations; they may repeat.")};

  explicit Empirical(const Arguments& arguments) : Empirical(arguments.list("values")) {}

 private:
  explicit Empirical(const std::vector<double>& values) : FiniteLaw(values, std::vector<double>(values.size(), 1)) {}
};

}  // namespace

tt_plugin empirical() { return plugin<Empirical>(); }

}  // namespace tailtrain::builtin
