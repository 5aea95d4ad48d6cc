#include <tailtrain/plugin.hpp>

#include "nesting/blend.hpp"
#include "nesting/parts.hpp"
#include "support/checks.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

class Mixture final : public Distribution {
 public:
  static constexpr About about{"mixture", "A draw from one of several distributions, chosen at random."};
  static constexpr std::array parameters{
      Parameter::nested_list("of", "The distributions to choose from."),
      Parameter::list("probabilities", "The chance of each; they add up to 1.").probability()};

  explicit Mixture(const Arguments& arguments) {
    const std::vector<Nested> laws = arguments.nested_list("of");
    const std::vector<double> given = arguments.list("probabilities");
    if (given.size() != laws.size()) {
      throw Error(Fault::bad_input, "probabilities has " + std::to_string(given.size()) + " entries and `of` has " +
                                        std::to_string(laws.size()) + ". Give one probability for each distribution.");
    }
    CompensatedSum total;
    for (const double p : given) total.add(p);
    // Lets thirds be written to ten digits.
    if (std::abs(total.value() - 1) > 1e-9) {
      throw Error(Fault::bad_input,
                  "probabilities add up to " + number_text(total.value()) + ", not 1. Divide them by their sum.");
    }
    for (std::size_t j = 0; j < laws.size(); ++j) {
      if (given[j] > 0) parts_.push_back({laws[j], given[j] / total.value(), laws[j].facts()});
    }
    gather_facts();
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    blend(z, out, [&](const Nested& law, std::span<Complex> k) { law.cgf(z, k); });
  }

  [[nodiscard]] Facts facts() const override { return facts_; }

  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    bool offered = true;
    blend(z, out, [&](const Nested& law, std::span<Complex> k) { offered = law.atomic_cgf(z, k) && offered; });
    return offered;
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    std::vector<Complex> tilts, bounds;
    for (const MixturePart& part : parts_) {
      const auto bound = part.law.log_envelope(theta, omega);
      // A part with a density but no bound is left to the host's sampling, which sees it decay.
      if (!bound && part.facts.atom_mass < 1) return {};
      tilts.emplace_back(theta == 0 ? 0 : part.law.cgf(Complex(theta)).real());
      bounds.push_back(tilts.back() + bound.value_or(0));
    }
    if (facts_.atom_mass == 1) return {};
    const double bound = (blended_cgf(parts_, bounds.data(), 1) - blended_cgf(parts_, tilts.data(), 1)).real();
    return bound < 0 ? bound : 0;
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override {
    std::vector<Atom> all;
    for (const MixturePart& part : parts_) {
      const auto atoms = listed_atoms(part.law);
      if (!atoms) return false;
      for (const Atom& atom : *atoms) all.push_back({atom.value, part.share * atom.mass});
    }
    std::sort(all.begin(), all.end(), [](const Atom& a, const Atom& b) { return a.value < b.value; });
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (i + 1 < all.size() && all[i + 1].value == all[i].value) {
        all[i + 1].mass += all[i].mass;
      } else {
        out.push(all[i]);
      }
    }
    return true;
  }

  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    const MixturePart& anchor = parts_[anchor_];
    const bool anchor_is_point = !has_exact(amounts_of(anchor.law));
    const MixturePart& heaviest = *std::max_element(parts_.begin(), parts_.end(), lighter);
    for (const MixturePart& part : parts_) {
      const std::vector<Amount> within = amounts_of(part.law);
      // However much a part damps its own CF, it takes no more than its share off the mixture's.
      double total = 0;
      for (const Amount& amount : within) total += amount.intensity;
      const double weight = part.share / (1 + 2 * total);
      for (const Amount& amount : within) out.push({amount.size, amount.intensity * weight, amount.exact});

      const double gap = std::abs(part.facts.atom_origin - anchor.facts.atom_origin);
      if (part.facts.atom_mass > 0 && gap != 0) {
        out.push({gap, anchor_is_point && !has_exact(within) ? atomic_share(part) * atomic_share(anchor) : 0});
      }
      // Parts that lie several sd apart beat against each other before either has decayed.
      const double apart = std::abs(part.facts.cumulants[0] - heaviest.facts.cumulants[0]);
      const double spread = std::sqrt(part.facts.cumulants[1]) + std::sqrt(heaviest.facts.cumulants[1]);
      if (spread > 0 && apart > 2 * spread) out.push({apart, part.share * heaviest.share, 0});
    }
    return true;
  }

  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const override {
    std::vector<Term> all;
    for (const MixturePart& part : parts_) {
      const std::size_t first = all.size();
      if (!part.law.exponential_sum(theta, all)) {
        const auto atoms = listed_atoms(part.law);
        if (!atoms) return false;
        for (const Atom& atom : *atoms) all.push_back({atom.mass, atom.value});
      }
      for (std::size_t i = first; i < all.size(); ++i) all[i].coefficient *= part.share;
    }
    for (const Term& term : all) out.push(term);
    return true;
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    return blended_answer(parts_, question, x);
  }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    Composition made;
    for (const MixturePart& part : parts_) made.parts.push_back({part.law.object(), part.share});
    return made;
  }

  /// The copies are dealt out to the parts by a chain of binomial draws.
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    std::vector<double> left(copies.begin(), copies.end()), taken(out.size()), drawn(out.size());
    std::fill(out.begin(), out.end(), 0.0);
    std::vector<double> share_so_far{0};
    for (const MixturePart& part : parts_) share_so_far.push_back(share_so_far.back() + part.share);
    for (std::size_t j = parts_.size(); j-- > 0;) {
      for (std::size_t i = 0; i < out.size(); ++i) {
        taken[i] = j == 0 ? left[i] : draw_binomial(random, left[i], parts_[j].share / share_so_far[j + 1]);
        left[i] -= taken[i];
      }
      if (!parts_[j].law.sample(random, taken, drawn)) return false;
      for (std::size_t i = 0; i < out.size(); ++i) out[i] += drawn[i];
    }
    return true;
  }

 private:
  static bool lighter(const MixturePart& a, const MixturePart& b) { return a.share < b.share; }
  static double atomic_share(const MixturePart& part) { return part.share * part.facts.atom_mass; }

  void gather_facts() {
    facts_ = {blended_cumulants(parts_), infinity, -infinity, -infinity, infinity, 0, 0, 0, 0, 0};
    bool discrete = true;
    for (std::size_t j = 0; j < parts_.size(); ++j) {
      const Facts& part = parts_[j].facts;
      facts_.lower = std::min(facts_.lower, part.lower);
      facts_.upper = std::max(facts_.upper, part.upper);
      facts_.strip_lower = std::max(facts_.strip_lower, part.strip_lower);
      facts_.strip_upper = std::min(facts_.strip_upper, part.strip_upper);
      facts_.atom_mass += atomic_share(parts_[j]);
      facts_.noise = std::max(facts_.noise, part.noise + 2 * epsilon);
      // Where the parts cancel, their relative errors are an absolute one.
      facts_.bias = std::max(facts_.bias, part.bias + part.noise);
      facts_.cost += part.cost + 50;
      discrete = discrete && part.atom_mass == 1;
      if (atomic_share(parts_[j]) > atomic_share(parts_[anchor_])) anchor_ = j;
    }
    facts_.atom_mass = discrete ? 1 : short_of_one(facts_.atom_mass);
    facts_.atom_origin = parts_[anchor_].facts.atom_origin;
  }

  template <class Transform>
  void blend(std::span<const Complex> z, std::span<Complex> out, const Transform& transform) const {
    std::vector<Complex> k(parts_.size() * z.size());
    for (std::size_t j = 0; j < parts_.size(); ++j) transform(parts_[j].law, {k.data() + j * z.size(), z.size()});
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = blended_cgf(parts_, &k[i], z.size());
  }

  std::vector<MixturePart> parts_;
  /// The part with the most mass in atoms, which gives the origin of all atoms.
  std::size_t anchor_ = 0;
  Facts facts_;
};

}  // namespace

tt_plugin mixture() { return plugin<Mixture>(); }

}  // namespace tailtrain::builtin
