#pragma once

#include <bit>
#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain {

/// A distribution given as a parameter of another; cheap to copy. The host fills in what its plugin left
/// out: a mean and variance, `amounts`, and `closed_form`, which then costs an inversion.
class Nested final : public Distribution {
 public:
  explicit Nested(tt_object object)
      : self_(object.self),
        tables_(object.table),
        table_(&detail::table_of<tt_distribution_1>(object, TT_DISTRIBUTION_1)) {}

  /// What names it in a `Composition`.
  [[nodiscard]] tt_object object() const { return {self_, tables_}; }

  [[nodiscard]] Complex cf(double omega) const override { return std::exp(cgf(Complex(0, omega))); }
  [[nodiscard]] Complex cgf(Complex z) const {
    Complex out;
    cgf({&z, 1}, {&out, 1});
    return out;
  }
  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    detail::call(table_->cgf, self_, detail::to_c(z.data()), z.size(), detail::to_c(out.data()));
  }
  [[nodiscard]] Facts facts() const override {
    auto out = std::bit_cast<tt_facts>(Facts{});
    detail::call(table_->facts, self_, row, &out);
    return std::bit_cast<Facts>(out);
  }
  /// On offer for every law: -infinity where there are no atoms, and `cgf` where there is nothing else.
  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    return detail::call(table_->atomic_cgf, self_, row, detail::to_c(z.data()), z.size(), detail::to_c(out.data()));
  }
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    double out = 0;
    if (!detail::call(table_->log_envelope, self_, row, theta, omega, &out)) return {};
    return out;
  }
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override {
    return detail::call(table_->atoms, self_, row, out.raw(), &copies);
  }
  [[nodiscard]] bool jumps(Sink<Atom> out) const override { return detail::call(table_->jumps, self_, row, out.raw()); }
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    return detail::call(table_->amounts, self_, row, out.raw());
  }
  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const override {
    return detail::call(table_->exponential_sum, self_, row, theta, out.raw());
  }
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    tt_estimate out{};
    if (!detail::call(table_->closed_form, self_, row, static_cast<tt_question>(question), x, &out)) return {};
    return Estimate{out.value, out.error};
  }
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    return detail::call(table_->sample, self_, row, random(), copies.data(), out.size(), out.data());
  }

  /// Whether both are one object of the host's, as for rows that share a parameter.
  [[nodiscard]] bool operator==(const Nested& other) const { return self_ == other.self_; }

 private:
  static constexpr std::size_t row = 0;
  const void* self_;
  decltype(tt_object::table) tables_;
  const tt_distribution_1* table_;
};

}  // namespace tailtrain
