/// The rules of a distribution: its CF is one, and all else that it offers agrees with that CF.

#include <numbers>

#include "check/checklist.hpp"
#include "check/heuristics.hpp"
#include "model/bind.hpp"
#include "plugin/screening/screening.hpp"
#include "solve/solve.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

class DistributionRules {
 public:
  explicit DistributionRules(const Batch& law) : law_(law), facts_(law.facts(0)) {
    const double sd = std::sqrt(facts_.cumulants[1]);
    width_ = sd > 0 && std::isfinite(sd) ? sd : 1;
    for (const double step : checked_frequencies) frequencies_.push_back(step / width_);
  }

  void transform(Checklist& checklist) const {
    checklist.rule("has a CF that is 1 at 0", [&] { agree(1, 0, "1"); });
    checklist.rule("has a Hermitian CF", [&] {
      for (const double omega : frequencies_) agree(std::conj(cf(-omega)), omega, "the conjugate of the CF at -omega");
    });
    checklist.rule("has a CF of modulus at most 1", [&] {
      for (const double omega : frequencies_) {
        expect(std::abs(cf(omega)) <= 1 + cf_agreement + facts_.bias, "at {:g} the modulus is {:g}", omega,
               std::abs(cf(omega)));
      }
    });
    checklist.rule("adds up weighted rows", [&] {
      const auto rows = law_.select(std::vector<std::uint32_t>{0, 0}, std::vector{0.5, -2.0}, std::vector{3.0, 1.0});
      for (const double omega : frequencies_) {
        const Complex z(0, omega);
        Complex sum;
        rows->cgf({&z, 1}, {&sum, 1});
        const Complex half = cf(omega / 2);
        expect(std::abs(std::exp(sum) - half * half * half * cf(-2 * omega)) <= cf_agreement + 4 * facts_.bias,
               "at {:g} a block differs from the product of its rows", omega);
      }
    });
  }

  void declarations(Checklist& checklist) const {
    if (std::isfinite(facts_.cumulants[0])) {
      checklist.rule("has the moments that it declares", [&] {
        for (std::size_t order = 1; order <= 4 && std::isfinite(facts_.cumulants[order - 1]); ++order) cumulant(order);
      });
    }
    if (facts_.atom_mass > 0) {
      checklist.rule("has the mass in atoms that it declares", [&] {
        const Complex zero;
        Complex mass;
        law_.atomic_cgf(0, {&zero, 1}, {&mass, 1});
        expect(std::abs(std::exp(mass) - facts_.atom_mass) <= cf_agreement + facts_.bias,
               "atomic_cgf at 0 is not log atom_mass");
      });
    }
  }

  void terms(Checklist& checklist) const {
    std::vector<Term> terms;
    if (!law_.exponential_sum(0, 0, terms)) return;
    checklist.rule("has exponential terms that give its CF", [&] {
      for (const double omega : frequencies_) {
        Complex sum;
        for (const Term& term : terms) sum += term.coefficient * std::exp(term.rate * Complex(0, omega));
        agree(sum, omega, "what its exponential terms give");
      }
    });
  }

  void closed_forms(Checklist& checklist, const Sum& by_cf_alone, const Registry& registry) const {
    constexpr std::array questions{Question::cdf, Question::sf, Question::excess};
    const double middle = std::isfinite(facts_.cumulants[0]) ? facts_.cumulants[0] : 1;
    if (std::ranges::none_of(questions, [&](Question one) { return law_.closed_form(0, one, middle).has_value(); }))
      return;
    checklist.rule("has closed forms that agree with its CF", [&] {
      Context context({.tolerance = closed_form_agreement}, registry);
      const std::unique_ptr<Law> inverted = solve(by_cf_alone, context);
      for (const double widths : checked_points) {
        const double x = inverted->outline().centre + widths * inverted->outline().spread;
        for (const Question question : questions) {
          const std::optional<Estimate> closed = law_.closed_form(0, question, x);
          if (!closed || std::isinf(closed->value)) continue;
          const Estimate other = inverted->ask(question, x, {closed_form_agreement});
          expect(std::abs(closed->value - other.value) <= closed->error + other.error + cf_agreement,
                 "at {:g} it gives {:g}, and its CF {:g}", x, closed->value, other.value);
        }
      }
    });
  }

  void draws(Checklist& checklist) const {
    constexpr std::size_t size = checked_draws;
    const double chance = checked_standard_errors / std::sqrt(size);
    std::vector<double> draws(size);
    if (!law_.sample(0, 1, std::vector(size, 1.0), draws)) return;
    checklist.rule("draws samples that have its CF and support", [&] {
      std::vector<double> pairs(size);
      expect(law_.sample(0, 2, std::vector(size, 2.0), pairs), "it draws one copy but not two");
      for (const double x : draws) {
        expect(x >= facts_.lower && x <= facts_.upper, "it drew {:g}, outside its support", x);
      }
      for (const double omega : frequencies_) {
        Complex one;
        Complex two;
        for (std::size_t i = 0; i < size; ++i) {
          one += std::polar(1.0 / size, omega * draws[i]);
          two += std::polar(1.0 / size, omega * pairs[i]);
        }
        expect(std::abs(one - cf(omega)) <= chance, "at {:g} its draws have another CF", omega);
        expect(std::abs(two - cf(omega) * cf(omega)) <= chance, "at {:g} sums of two have another CF", omega);
      }
    });
    if (!law_.closed_form(0, Question::cdf, draws[0])) return;
    checklist.rule("has a closed-form CDF that fits its samples", [&] {
      for (const double x : std::span(draws).first(checked_cdf_points)) {
        const auto below = std::count_if(draws.begin(), draws.end(), [&](double draw) { return draw <= x; });
        const double share = static_cast<double>(below) / size;
        for (const auto& [question, seen] : {std::pair(Question::cdf, share), std::pair(Question::sf, 1 - share)}) {
          const Estimate closed = law_.closed_form(0, question, x).value_or(Estimate{seen});
          expect(std::abs(closed.value - seen) <= chance / 2 + closed.error,
                 "at {:g} it gives {:g}, and its samples {:g}", x, closed.value, seen);
        }
      }
    });
  }

 private:
  [[nodiscard]] Complex cgf(Complex z) const {
    Complex out;
    law_.cgf({&z, 1}, {&out, 1});
    return out;
  }
  [[nodiscard]] Complex cf(double omega) const { return std::exp(cgf({0, omega})); }

  void agree(Complex other, double omega, std::string_view what) const {
    const double gap = std::abs(other - cf(omega));
    expect(gap <= cf_agreement + 2 * facts_.bias, "at omega = {:g} the CF is {:.3g} from {}", omega, gap, what);
  }

  /// K(i h) = sum of cumulant(n) (i h)^n / n!. Large h suffers from later terms and small h from rounding, so it is
  /// enough that the declared value is met at a few steps in a row.
  void cumulant(std::size_t order) const {
    const double declared = facts_.cumulants[order - 1];
    const double allowed = order <= 2 ? low_cumulant_agreement * std::pow(width_, order)
                                      : high_cumulant_agreement * (std::abs(declared) + std::pow(width_, order));
    if (order > 2 && std::abs(declared) > farthest_visible_cumulant * std::pow(width_, order)) return;
    double seen = infinity;
    for (int step = 0, run = 0; step < most_cumulant_steps; ++step) {
      const double h = first_cumulant_step * std::pow(cumulant_step_ratio, step) / width_;
      Complex rest = cgf({0, h});
      Complex power = 1;
      for (std::size_t n = 1; n <= order; ++n) {
        power *= Complex(0, h / static_cast<double>(n));
        rest -= facts_.cumulants[n - 1] * power;
      }
      const double gap = (Complex(rest.real(), std::remainder(rest.imag(), 2 * std::numbers::pi)) / power).real();
      run = std::abs(gap) <= allowed ? run + 1 : 0;
      if (run == agreeing_cumulant_steps) return;
      if (step <= reported_cumulant_step) seen = declared + gap;
    }
    expect(false, "cumulant {} is declared as {:g}, but the CF gives about {:.3g}", order, declared, seen);
  }

  const Batch& law_;
  Facts facts_;
  double width_ = 1;
  std::vector<double> frequencies_;
};

}  // namespace

void check_distribution(const Plugin& plugin, const Spec& spec, const Context& context, Checklist& checklist) {
  const std::shared_ptr<const Batch> law = bind_one(plugin, spec, solve_nested, context);
  if (plugin.cdf_tables != nullptr) check_cdf_law(*law, checklist);
  const DistributionRules rules(*law);
  rules.transform(checklist);
  rules.declarations(checklist);
  Screening screening = screen_row(plugin, *law, 0);
  for (const Promise& promise : screening.promises) {
    checklist.rule(promise.rule, [&] { expect(promise.breach.empty(), "{}", promise.breach); });
  }
  rules.terms(checklist);
  screening.screened.has_closed_form = false;
  const Sum by_cf_alone{with_screened_rows(plugin, law, {std::make_shared<const ScreenedRow>(screening.screened)})};
  rules.closed_forms(checklist, by_cf_alone, context.registry());
  rules.draws(checklist);
}

}  // namespace tailtrain
