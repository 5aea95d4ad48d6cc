/// The rules of a distribution: its CF is one, and all else that it offers agrees with that CF.
#include <fmt/core.h>

#include <numbers>

#include "model/bind.hpp"
#include "plugin/check/examiner.hpp"

namespace tailtrain {
namespace {

/// Far above rounding, and far below any mistake in a formula.
constexpr double cf_agreement = 1e-8;

class LawExam {
 public:
  explicit LawExam(const Batch& law) : law_(law), facts_(law.facts(0)) {
    const double sd = std::sqrt(facts_.cumulants[1]);
    width_ = sd > 0 && std::isfinite(sd) ? sd : 1;
    for (const double step : {0.01, 0.1, 0.37, 1.0, 2.3, 7.1, 31.0}) frequencies_.push_back(step / width_);
  }

  void transform(Examiner& examiner) const {
    examiner.rule("has a CF that is 1 at 0", [&] { agree(1, 0, "1"); });
    examiner.rule("has a Hermitian CF", [&] {
      for (const double omega : frequencies_) agree(std::conj(cf(-omega)), omega, "the conjugate of the CF at -omega");
    });
    examiner.rule("has a CF of modulus at most 1", [&] {
      for (const double omega : frequencies_) bounded(0, omega, 0);
    });
    examiner.rule("adds up weighted rows", [&] {
      const auto rows = law_.select(std::vector<std::uint32_t>{0, 0}, std::vector{0.5, -2.0}, std::vector{3.0, 1.0});
      for (const double omega : frequencies_) {
        const Complex z(0, omega);
        Complex sum;
        rows->cgf({&z, 1}, {&sum, 1});
        const Complex half = cf(omega / 2);
        expect(std::abs(std::exp(sum) - half * half * half * cf(-2 * omega)) <= cf_agreement + 4 * facts_.bias,
               fmt::format("at {:g} a block differs from the product of its rows", omega));
      }
    });
    for (const double edge : {facts_.strip_lower, facts_.strip_upper}) {
      if (edge == 0) continue;
      examiner.rule("takes complex arguments in its strip", [&] {
        const double theta = std::copysign(std::min(std::abs(edge) / 2, 0.5 / width_), edge);
        for (const double omega : frequencies_) bounded(theta, omega, 0);
        // An analytic function has the same slope along both axes.
        const double step = 1e-3 * std::abs(theta);
        const Complex along =
            (std::exp(cgf(theta + step) - cgf(theta)) - std::exp(cgf(theta - step) - cgf(theta))) / 2.0;
        const double across = std::exp(cgf({theta, step}) - cgf(theta)).imag();
        expect(std::abs(along - across) <= 1e-3 * (std::abs(across) + step * width_) + facts_.bias,
               fmt::format("cgf is not analytic at {:g}", theta));
      });
    }
  }

  void declarations(Examiner& examiner) const {
    if (std::isfinite(facts_.cumulants[0])) {
      examiner.rule("has the moments that it declares", [&] {
        expect(facts_.cumulants[0] >= facts_.lower && facts_.cumulants[0] <= facts_.upper,
               "the mean is outside the support");
        for (std::size_t order = 1; order <= 4 && std::isfinite(facts_.cumulants[order - 1]); ++order) cumulant(order);
      });
    }
    if (facts_.atom_mass > 0) {
      examiner.rule("has the mass in atoms that it declares", [&] {
        const Complex zero;
        Complex mass;
        law_.atomic_cgf(0, {&zero, 1}, {&mass, 1});
        expect(std::abs(std::exp(mass) - facts_.atom_mass) <= cf_agreement + facts_.bias,
               "atomic_cgf at 0 is not log atom_mass");
      });
    }
    if (!law_.log_envelope(0, 0, frequencies_.back())) return;
    examiner.rule("stays under its envelope", [&] {
      for (const double omega : frequencies_) {
        for (const double beyond : {1.0, 1.3, 2.0})
          bounded(0, omega * beyond, law_.log_envelope(0, 0, omega).value_or(0));
      }
    });
  }

  void lists(Examiner& examiner) const {
    const auto same_cf = [&](std::string_view what, const std::function<Complex(Complex)>& rebuilt) {
      examiner.rule(fmt::format("has {} that give its CF", what), [&] {
        for (const double omega : frequencies_)
          agree(rebuilt({0, omega}), omega, fmt::format("what its {} give", what));
      });
    };
    const auto transform_of = [](const std::vector<Atom>& list, Complex z) {
      Complex sum;
      for (const Atom& atom : list) sum += atom.mass * std::exp(z * atom.value);
      return sum;
    };
    std::vector<Atom> atoms;
    std::vector<Atom> jumps;
    std::vector<Term> terms;
    double copies = 1;
    if (law_.atoms(0, atoms, copies))
      same_cf("atoms", [&](Complex z) { return std::pow(transform_of(atoms, z), copies); });
    if (law_.jumps(0, jumps)) {
      same_cf("jumps", [&](Complex z) { return std::exp(transform_of(jumps, z) - transform_of(jumps, 0)); });
    }
    if (!law_.exponential_sum(0, 0, terms)) return;
    same_cf("exponential terms", [&](Complex z) {
      Complex sum;
      for (const Term& term : terms) sum += term.coefficient * std::exp(term.rate * z);
      return sum;
    });
  }

  void draws(Examiner& examiner) const {
    constexpr std::size_t size = 10000;
    const double chance = 5 / std::sqrt(size);  // five standard errors of a mean of numbers within the unit circle
    std::vector<double> draws(size);
    if (!law_.sample(0, 1, std::vector(size, 1.0), draws)) return;
    examiner.rule("draws samples that have its CF and support", [&] {
      std::vector<double> pairs(size);
      expect(law_.sample(0, 2, std::vector(size, 2.0), pairs), "it draws one copy but not two");
      for (const double x : draws) {
        if (x < facts_.lower || x > facts_.upper) expect(false, fmt::format("it drew {:g}, outside its support", x));
      }
      for (const double omega : frequencies_) {
        Complex one;
        Complex two;
        for (std::size_t i = 0; i < size; ++i) {
          one += std::polar(1.0 / size, omega * draws[i]);
          two += std::polar(1.0 / size, omega * pairs[i]);
        }
        expect(std::abs(one - cf(omega)) <= chance, fmt::format("at {:g} its draws have another CF", omega));
        expect(std::abs(two - cf(omega) * cf(omega)) <= chance,
               fmt::format("at {:g} sums of two have another CF", omega));
      }
    });
    if (!law_.closed_form(0, Question::cdf, draws[0])) return;
    examiner.rule("has a closed-form CDF that fits its samples", [&] {
      for (const double x : std::span(draws).first(8)) {
        const auto below = std::count_if(draws.begin(), draws.end(), [&](double draw) { return draw <= x; });
        const double share = static_cast<double>(below) / size;
        for (const auto& [question, seen] : {std::pair(Question::cdf, share), std::pair(Question::sf, 1 - share)}) {
          const Estimate closed = law_.closed_form(0, question, x).value_or(Estimate{seen});
          expect(std::abs(closed.value - seen) <= chance / 2 + closed.error,
                 fmt::format("at {:g} it gives {:g}, and its samples {:g}", x, closed.value, seen));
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
    expect(gap <= cf_agreement + 2 * facts_.bias,
           fmt::format("at omega = {:g} the CF is {:.3g} from {}", omega, gap, what));
  }

  void bounded(double theta, double omega, double log_bound) const {
    const double modulus = std::exp(cgf({theta, omega}).real() - (theta == 0 ? 0 : cgf(theta).real()));
    expect(modulus <= std::exp(log_bound) * (1 + cf_agreement) + facts_.bias + 1e-14,
           fmt::format("at {:g}{:+g}i the modulus is {:g}, above {:g}", theta, omega, modulus, std::exp(log_bound)));
  }

  /// K(i h) = sum of cumulant(n) (i h)^n / n!. Large h suffers from later terms and small h from rounding, so it is
  /// enough that the declared value is met at three steps in a row.
  void cumulant(std::size_t order) const {
    const double declared = facts_.cumulants[order - 1];
    const double allowed =
        order <= 2 ? 0.002 * std::pow(width_, order) : 0.02 * (std::abs(declared) + std::pow(width_, order));
    // A cumulant this far above sd^order comes from a tail that shows only at steps where rounding hides it.
    constexpr double farthest_visible = 1e4;
    if (order > 2 && std::abs(declared) > farthest_visible * std::pow(width_, order)) return;
    double seen = infinity;
    for (int step = 0, run = 0; step < 60; ++step) {
      // Halving would round alike at each step, and could agree with a wrong value three times over.
      const double h = 0.25 * std::pow(0.55, step) / width_;
      Complex rest = cgf({0, h});
      Complex power = 1;
      for (std::size_t n = 1; n <= order; ++n) {
        power *= Complex(0, h / static_cast<double>(n));
        rest -= facts_.cumulants[n - 1] * power;
      }
      const double gap = (Complex(rest.real(), std::remainder(rest.imag(), 2 * std::numbers::pi)) / power).real();
      run = std::abs(gap) <= allowed ? run + 1 : 0;
      if (run == 3) return;
      if (step <= 6) seen = declared + gap;
    }
    expect(false, fmt::format("cumulant {} is declared as {:g}, but the CF gives about {:.3g}", order, declared, seen));
  }

  const Batch& law_;
  Facts facts_;
  double width_ = 1;
  std::vector<double> frequencies_;
};

}  // namespace

void examine_distribution(const Plugin& plugin, const Spec& spec, const Context& context, Examiner& examiner) {
  const std::shared_ptr<const Batch> law = bind_one(plugin, spec, context);
  const LawExam exam(*law);
  exam.transform(examiner);
  exam.declarations(examiner);
  exam.lists(examiner);
  exam.draws(examiner);
}

}  // namespace tailtrain
