#pragma once

#include <tailtrain/abi/dependence.h>

#include <array>
#include <charconv>
#include <span>
#include <string>
#include <tailtrain/error.hpp>
#include <tailtrain/types.hpp>
#include <vector>

namespace tailtrain {

/// The factors that a model gives to sectors.
enum class Sectors : std::int32_t {
  none = TT_NO_SECTORS,
  /// Each row sees one standard normal factor, with a correlation. The user lays them out with `correlation`,
  /// `sector_correlation` or `factors`, which the host reads and checks.
  normal = TT_NORMAL_SECTORS,
  /// Each sector has an independent gamma factor of mean 1. Given them, a row's events are Poisson, at its own rate
  /// times the weighted factors. The host needs neither `threshold` nor `chance`.
  gamma_rates = TT_GAMMA_RATE_SECTORS,
};

struct Factors {
  /// The law of one more factor, which all rows share, such as "gamma(shape=2, scale=0.5)". Empty for none.
  std::string common = {};
  /// With `Sectors::gamma_rates`: each sector's, in the order of the parameter `variance`.
  std::vector<double> variances = {};
  /// Promises that `chance` is Phi((Phi^-1(p) - sqrt(r) sector) / sqrt(1 - r)), for which the host has more engines.
  bool is_gaussian = false;
};

/// Spells a law for `Factors::common`, with all the digits of its numbers.
inline std::string distribution_call(const char* name, std::initializer_list<std::pair<const char*, double>> numbers) {
  std::string call = std::string(name) + '(';
  for (const auto& [parameter, value] : numbers) {
    std::array<char, 32> digits{};
    std::to_chars(digits.data(), digits.data() + digits.size() - 1, value);
    call.append(call.back() == '(' ? "" : ", ").append(parameter).append("=").append(digits.data());
  }
  return call + ')';
}

/// A row's latent variable, and a bound on it.
struct Latent {
  double threshold = 0;
  /// In [0, 1); 0 unless the sectors are normal.
  double correlation = 0;
};

static_assert(sizeof(Latent) == sizeof(tt_latent));

/// The values of the factors that one row sees.
struct FactorValues {
  double sector = 0, common = 0;
};

/// Rows that are independent given some factors. Each has a latent variable, and the lower that is, the larger the
/// row's loss. The host integrates over the factors, inverts, finds contributions and simulates.
/// Many threads call one object at once.
class DependenceModel {
 public:
  /// A subclass may declare its own.
  static constexpr Sectors sectors = Sectors::none;

  virtual ~DependenceModel() = default;
  [[nodiscard]] virtual Factors factors() const = 0;
  /// What stands for the latent variable's quantile at 0 < probability < 1. The host keeps it and hands it to `chance`.
  [[nodiscard]] virtual double threshold(double probability) const { return probability; }
  /// P(the latent variable is below that quantile | the factors). Its mean over the factors is the probability.
  [[nodiscard]] virtual double chance(Latent /*row*/, FactorValues /*given*/) const {
    throw Error(Fault::failed, "a dependence model must override chance or chances");
  }
  /// The same for many rows, where that is quicker.
  virtual void chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const {
    for (std::size_t i = 0; i < rows.size(); ++i) out[i] = chance(rows[i], given);
  }
};

}  // namespace tailtrain
