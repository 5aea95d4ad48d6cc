#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

/// exp(-alpha eta^2): the result is the exact law of the sum plus a small normal, so it never overshoots.
class ExponentialFilter final : public Filter {
 public:
  static constexpr About about{"exponential", "Gaussian; converges exponentially away from jumps."};
  static constexpr std::array parameters{
      Parameter::number("alpha", "Minus the log of its value at the cut-off; by default that value is 2^-53.")
          .above(0)
          .fallback(36.7368005696771)};

  explicit ExponentialFilter(const Arguments& arguments) : alpha_(arguments.number("alpha")) {}
  double operator()(double eta) const override { return std::exp(-alpha_ * eta * eta); }

 private:
  double alpha_;
};

}  // namespace

tt_plugin exponential() { return plugin<ExponentialFilter>(); }

}  // namespace tailtrain::builtin
