#include "fitting/checked_cdf.hpp"

#include <bit>

#include "support/answers.hpp"
#include "support/checks.hpp"

namespace tailtrain::builtin {
namespace {

/// A probability may leave [0, 1] by this much through rounding.
constexpr double range_slack = 1e-11;

}  // namespace

CheckedCdf::CheckedCdf(std::shared_ptr<const CdfLaw> own) : law(std::move(own)), facts(law->facts()) {
  const bool sound = facts.lower <= facts.upper && facts.lower < infinity && facts.upper > -infinity &&
                     !(facts.tail_index <= 0) && !(facts.lower_tail_index <= 0) && !(facts.cumulants[1] < 0) &&
                     facts.absolute_error >= 0 && facts.relative_error >= 0;
  if (sound) return;
  throw Error(Fault::failed, "it declares NaN or something impossible: support [" + number_text(facts.lower) + ", " +
                                 number_text(facts.upper) + "], tail indices " + number_text(facts.lower_tail_index) +
                                 " and " + number_text(facts.tail_index) + ", variance " +
                                 number_text(facts.cumulants[1]) + ", errors " + number_text(facts.absolute_error) +
                                 " and " + number_text(facts.relative_error));
}

/// A small number is mostly the exponential of a large one, and carries its rounding.
double CheckedCdf::relative_error(double size) const {
  // The exponent's own bits, since a call of ilogb costs as much as many a CDF.
  constexpr int mantissa_bits = 52, exponent_bias = 1023;
  const int octaves = static_cast<int>(std::bit_cast<std::uint64_t>(std::abs(size)) >> mantissa_bits) - exponent_bias;
  return std::isinf(size) ? 0 : facts.relative_error * (1 + 0.7 * std::abs(octaves)) * size;
}

Estimate CheckedCdf::tail(bool up, double x) const {
  if (x < facts.lower || x == -infinity) return {up ? 1.0 : 0.0};
  if (x >= facts.upper) return {up ? 0.0 : 1.0};
  std::optional<Estimate> own = up ? law->closed_form(Question::sf, x) : std::nullopt;
  const bool is_sf = own.has_value();
  if (!is_sf) own = law->closed_form(Question::cdf, x);
  if (!own) throw Error(Fault::failed, "it gives no CDF at " + number_text(x));
  auto [value, error] = *own;
  if (!(std::abs(value - 0.5) <= 0.5 + range_slack + std::fmax(error, 4 * facts.absolute_error))) {
    const bool above = x > last_seen[1].value;
    if (std::isnan(value) && (above || x < last_seen[0].value))
      return {up == above ? 0.0 : 1.0, last_seen.at(above ? 1 : 0).mass};
    throw Error(Fault::failed,
                std::string(is_sf ? "its sf is " : "its CDF is ") + (std::isnan(value) ? "NaN" : number_text(value)) +
                    " at " + number_text(x) +
                    ", but a probability lies in [0, 1]. If that point is outside the support, declare the support in "
                    "facts(), or return 0 or 1 there.");
  }
  const double stray = std::max({-value, value - 1, 0.0});
  value = std::clamp(value, 0.0, 1.0);
  const double smaller = std::min(value, 1 - value);
  if (std::isnan(error)) {
    error = relative_error(smaller) + epsilon / 2 * value + (is_sf ? 0 : facts.absolute_error) + underflow_error;
  }
  // A CDF that is a difference is as noisy where it is small as anywhere.
  error += stray + (is_sf || facts.absolute_error == 0 ? noise.at(value) : noise.absolute);
  return is_sf == up ? Estimate{value, error} : Estimate{1 - value, error + epsilon / 2 * (1 - value)};
}

std::optional<Estimate> CheckedCdf::answer(Question question, double x) const {
  std::optional<Estimate> own = law->closed_form(question, x);
  if (!own || std::isnan(own->value)) return {};
  if (!std::isnan(own->error)) return own;
  const double size = std::abs(own->value);
  const bool is_log = question == Question::log_cdf || question == Question::log_sf;
  own->error = is_log && size > 1 && std::isfinite(size) ? facts.relative_error * (1 + size) : relative_error(size);
  return own;
}

std::optional<Estimate> CheckedCdf::limited_mean(double x) const {
  const std::optional<double> mean = law->limited_mean(x);
  if (!mean || !std::isfinite(*mean)) return {};
  return within(*mean, 16 * facts.relative_error + epsilon);
}

}  // namespace tailtrain::builtin
