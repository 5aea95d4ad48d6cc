#include "check_law.hpp"

#include <doctest/doctest.h>

#include "reference_law.hpp"

namespace tailtrain::testing {
namespace {

std::string describe_spec(const Spec& spec) {
  std::string text = spec.name + "(";
  for (const auto& [name, argument] : spec.parameters) {
    text += " " + name + " =";
    for (const double x : argument.numbers) text += std::string(" ") + doctest::toString(x).c_str();
    for (const Spec& inner : argument.nested) text += " " + describe_spec(inner);
  }
  return text + " )";
}

class LawChecker {
 public:
  explicit LawChecker(const LawCase& law) : law_(law), batch_(bind_law(law.spec)), facts_(batch_->facts(0)) {
    for (const double omega : {0.1, 0.7, -2.3, 6.0}) frequencies_.push_back(omega / law.scale);
    if (facts_.strip_lower < 0) tilts_.push_back(std::max(facts_.strip_lower / 2, -1.5 / law.scale));
    if (facts_.strip_upper > 0) tilts_.push_back(std::min(facts_.strip_upper / 2, 0.5 / law.scale));
  }

  void transform() const {
    CHECK(std::abs(std::exp(cgf(0)) - 1.0) <= facts_.bias + 1e-15);
    each_argument([&](Complex z, double) { check_transform_is(reference_transform(law_, z), z); });
    for (const double theta : tilts_) {
      for (const double far : {1e6, 1e12, -1e18}) {
        CAPTURE(far);
        CHECK(std::abs(std::exp(cgf({theta, far / law_.scale}) - cgf(theta))) <= 1 + 1e-9 + facts_.bias);
      }
    }
  }

  void moments() const {
    std::array<double, 4> central{};
    for (int n = 1; n <= 4 && std::isfinite(facts_.cumulants[n - 1]); ++n) {
      CAPTURE(n);
      const auto power = [&](double x) { return std::pow(x - (n == 1 ? 0 : central[0]), n); };
      const double size = expect_under(law_, [&](double x) { return std::abs(power(x)); }).real();
      central[n - 1] = expect_under(law_, power).real();
      const double cumulant = central[n - 1] - (n == 4 ? 3 * central[1] * central[1] : 0);
      CHECK(std::abs(facts_.cumulants[n - 1] - cumulant) <= 100 * law_.tolerance * size + std::pow(1e-15, n));
    }
    // A count of ten million multiplies the CGF's error near 0.
    if (!std::isfinite(facts_.cumulants[1]) || facts_.bias > 1e-12) return;
    const Complex z(0, 1e-40 / law_.scale);
    CHECK(std::abs(cgf(z) / z - facts_.cumulants[0]) <=
          (10 * facts_.noise + 1e-15) * (law_.scale + std::abs(facts_.cumulants[0])));
  }

  void support() const {
    const auto one = [](double) { return 1; };
    CHECK(expect_under(law_, one, -infinity, std::nextafter(facts_.lower, -infinity)) == 0.0);
    CHECK(expect_under(law_, one, facts_.upper) == 0.0);
    const LawCase atomic{.spec = {}, .masses = law_.masses};
    CHECK(std::abs(facts_.atom_mass - expect_under(atomic, one).real()) <= law_.tolerance);
    if (!law_.density) CHECK(facts_.atom_mass == 1);
    if (facts_.atom_mass == 0) return;
    CHECK(std::ranges::any_of(law_.masses, [&](const Atom& atom) { return atom.value == facts_.atom_origin; }));
    each_argument([&](Complex z, double level) {
      Complex k;
      batch_->atomic_cgf(0, {&z, 1}, {&k, 1});
      CHECK(std::abs(std::exp(k) - reference_transform(atomic, z)) <= 10 * law_.tolerance * level);
    });
  }

  void envelope() const {
    each_argument([&](Complex z, double level) {
      const auto bound = batch_->log_envelope(0, z.real(), std::abs(z.imag()));
      for (double beyond = 1; bound && beyond < 100; beyond *= 1.21) {
        const double modulus = std::exp(cgf({z.real(), z.imag() * beyond}).real()) / level;
        CHECK(modulus <= std::exp(*bound) * (1 + 1e-12) + facts_.bias);
      }
    });
  }

  void lists() const {
    std::vector<Atom> atoms, jumps;
    std::vector<Amount> amounts;
    double copies = 1;
    const bool has_atoms = batch_->atoms(0, atoms, copies), has_jumps = batch_->jumps(0, jumps);
    if (law_.masses.size() > 1 && !has_atoms && !has_jumps) CHECK(batch_->amounts(0, amounts));
    each_argument([&](Complex z, double) {
      const auto sum = [&](const std::vector<Atom>& list, Complex at) {
        return reference_transform({.spec = {}, .masses = list}, at);
      };
      if (has_atoms) check_transform_is(std::pow(sum(atoms, z), copies), z);
      if (has_jumps) check_transform_is(std::exp(sum(jumps, z) - sum(jumps, 0)), z);
      std::vector<Term> terms;
      if (z.imag() < 0 || !batch_->exponential_sum(0, z.real(), terms)) return;
      Complex total = 0;
      for (const Term& term : terms) total += term.coefficient * std::exp(term.rate * z);
      check_transform_is(total, z);
    });
  }

  void closed_forms() const {
    std::vector<double> points;
    const double centre = std::isfinite(facts_.cumulants[0]) ? facts_.cumulants[0] : 0;
    for (const double step : {-7.0, -0.9, 0.01, 0.6, 3.0, 12.0}) points.push_back(centre + step * law_.scale);
    if (std::isfinite(facts_.lower)) points.push_back(facts_.lower + law_.scale / 64);
    if (!law_.masses.empty()) points.push_back(law_.masses.front().value);
    for (const double x : points) {
      CAPTURE(x);
      const auto one = [](double) { return 1; };
      const auto distance = [&](double y) { return std::abs(y - x); };
      const double below = expect_under(law_, one, -infinity, x).real(), above = expect_under(law_, one, x).real();
      check_answer(Question::cdf, x, below);
      check_answer(Question::sf, x, above);
      if (below > 1e-290) check_answer(Question::log_cdf, x, below < 0.5 ? std::log(below) : std::log1p(-above));
      if (above > 1e-290) check_answer(Question::log_sf, x, above < 0.5 ? std::log(above) : std::log1p(-below));
      double mass = 0;
      for (const Atom& atom : law_.masses) mass += atom.value == x ? atom.mass : 0;
      check_answer(Question::pmf, x, mass);
      if (law_.density && x > law_.breaks.front() && x < law_.breaks.back() && mass == 0)
        check_answer(Question::pdf, x, law_.density(x));
      if (!std::isfinite(facts_.cumulants[0])) continue;
      check_answer(Question::deficit, x, expect_under(law_, distance, -infinity, x).real());
      check_answer(Question::excess, x, expect_under(law_, distance, x).real());
    }
  }

  /// The empirical CF of sums of draws, where the true one is still far from 0.
  void sampler() const {
    for (const auto& trial : {std::pair{0.0, 4}, {1.0, 40000}, {7.0, 10000}, {1500.0, 600}}) {
      const double copies = trial.first;
      const int size = trial.second;
      INFO("copies = ", copies);
      std::vector<double> draws(size);
      REQUIRE(batch_->sample(0, 17, std::vector<double>(size, copies), draws));
      double omega = 2 / law_.scale;
      while (copies * cgf({0, omega}).real() < -1) omega /= 1.5;
      for (const double w : {omega / 3, omega, 2.1 * omega}) {
        Complex sum = 0;
        for (const double x : draws) sum += Complex(std::cos(w * x), std::sin(w * x));
        const double allowed = copies == 0 ? 0 : 3.5 / std::sqrt(size) + copies * facts_.bias;
        CHECK(std::abs(sum / static_cast<double>(size) - std::exp(copies * cgf({0, w}))) <= allowed);
      }
    }
  }

 private:
  [[nodiscard]] Complex cgf(Complex z) const { return cgf_at(*batch_, z); }

  /// Calls check(z, E exp(Re z X)).
  template <class Check>
  void each_argument(const Check& check) const {
    for (const double theta : tilts_) {
      for (const double omega : frequencies_) {
        CAPTURE(theta);
        CAPTURE(omega);
        check(Complex(theta, omega), std::exp(cgf(theta).real()));
      }
    }
  }

  void check_transform_is(Complex expected, Complex z) const {
    const Complex k = cgf(z);
    const double phase = std::isfinite(facts_.cumulants[0]) ? std::abs(z * facts_.cumulants[0]) : 0;
    const double noise = std::isfinite(k.real()) ? facts_.noise * (std::abs(k) + phase) * std::exp(k.real()) : 0;
    CHECK(std::abs(std::exp(k) - expected) <= noise + (facts_.bias + law_.tolerance) * std::exp(cgf(z.real()).real()));
  }

  void check_answer(Question question, double x, double expected) const {
    const auto answer = batch_->closed_form(0, question, x);
    if (!answer) return;
    CAPTURE(question);
    CAPTURE(expected);
    CHECK(std::abs(answer->value - expected) <= answer->error + 10 * law_.tolerance * std::abs(expected) + 1e-300);
    CHECK(answer->error <= 1e4 * law_.tolerance * std::abs(expected) + 1e-290);
  }

  const LawCase& law_;
  std::shared_ptr<const Batch> batch_;
  Facts facts_;
  std::vector<double> frequencies_, tilts_{0};
};

void check_stays_sound(const Spec& spec) {
  INFO(describe_spec(spec));
  if (!refusal(spec).empty()) return;
  const auto batch = bind_law(spec);
  const Facts facts = batch->facts(0);
  CHECK(facts.lower <= facts.upper);
  for (const double omega : {0.0, 1e-300, 1e-9, 1.0}) {
    CAPTURE(omega);
    CHECK(std::exp(cgf_at(*batch, {0, omega}).real()) <= 1 + 1e-9 + facts.bias);
    CHECK(batch->log_envelope(0, 0, omega).value_or(0) <= 1e-9);
  }
  for (const double x : {-1e308, -1.0, 0.0, 1e-308, 1.0, 1e308}) {
    CAPTURE(x);
    const auto below = batch->closed_form(0, Question::cdf, x), above = batch->closed_form(0, Question::sf, x);
    if (below && above) CHECK(std::abs(below->value + above->value - 1) <= below->error + above->error + 1e-15);
    for (const Question question :
         {Question::pdf, Question::log_cdf, Question::log_sf, Question::excess, Question::deficit}) {
      CHECK(!std::isnan(batch->closed_form(0, question, x).value_or(Estimate{}).value));
    }
  }
}

}  // namespace

void check_law(const LawCase& law) {
  INFO(describe_spec(law.spec));
  const LawChecker checker(law);
  checker.transform();
  checker.moments();
  checker.support();
  checker.envelope();
  checker.lists();
  CHECK_NOTHROW(checker.closed_forms());
  checker.sampler();
}

void check_extreme_parameters(const Spec& spec) {
  for (const auto& [name, argument] : spec.parameters) {
    if (argument.numbers.empty()) continue;
    for (const double extreme : {1e308, -1e308, 1e-308, -1e-308, 1e60, 1e-60}) {
      Spec changed = spec;
      changed.parameters[name].numbers[0] = extreme;
      check_stays_sound(changed);
    }
  }
}

}  // namespace tailtrain::testing
