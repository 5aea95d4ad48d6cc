#pragma once

#include "sum/sum.hpp"

namespace tailtrain {

/// One row of a batch whose weights and counts are 1, as a batch of its own. It owns nothing.
class RowView final : public Batch {
 public:
  RowView(const Batch& batch, std::size_t row) : batch_(batch), row_(static_cast<std::uint32_t>(row)) {}

  [[nodiscard]] std::string name() const override { return batch_.name(); }
  [[nodiscard]] std::span<const double> weights() const override { return batch_.weights().subspan(row_, 1); }
  [[nodiscard]] std::span<const double> counts() const override { return batch_.counts().subspan(row_, 1); }
  [[nodiscard]] Origin origin(std::size_t /*row*/) const override { return batch_.origin(row_); }
  [[nodiscard]] MomentErrors moment_errors() const override { return batch_.row_moment_errors(row_); }
  [[nodiscard]] Facts facts(std::size_t /*row*/) const override { return batch_.facts(row_); }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override { batch_.row_cgf(row_, z, out); }
  void atomic_cgf(std::size_t /*row*/, std::span<const Complex> z, std::span<Complex> out) const override {
    batch_.atomic_cgf(row_, z, out);
  }
  [[nodiscard]] std::optional<double> log_envelope(std::size_t /*row*/, double theta, double omega) const override {
    return batch_.log_envelope(row_, theta, omega);
  }
  [[nodiscard]] bool atoms(std::size_t /*row*/, std::vector<Atom>& out, double& copies) const override {
    return batch_.atoms(row_, out, copies);
  }
  [[nodiscard]] bool jumps(std::size_t /*row*/, std::vector<Atom>& out) const override {
    return batch_.jumps(row_, out);
  }
  [[nodiscard]] bool amounts(std::size_t /*row*/, std::vector<Amount>& out) const override {
    return batch_.amounts(row_, out);
  }
  [[nodiscard]] bool exponential_sum(std::size_t /*row*/, double theta, std::vector<Term>& out) const override {
    return batch_.exponential_sum(row_, theta, out);
  }
  [[nodiscard]] std::optional<Estimate> closed_form(std::size_t /*row*/, Question question, double x) const override {
    return batch_.closed_form(row_, question, x);
  }
  [[nodiscard]] bool densities(std::size_t /*row*/, std::span<const double> x, std::span<double> out) const override {
    return batch_.densities(row_, x, out);
  }
  [[nodiscard]] std::optional<RowComposition> composed_of(std::size_t /*row*/) const override {
    return batch_.composed_of(row_);
  }
  [[nodiscard]] bool sample(std::size_t /*row*/, std::uint64_t seed, std::span<const double> copies,
                            std::span<double> out) const override {
    return batch_.sample(row_, seed, copies, out);
  }
  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                    std::span<const double> new_weights,
                                                    std::span<const double> new_counts) const override {
    return batch_.select(std::vector(chosen.size(), row_), new_weights, new_counts);
  }

 private:
  const Batch& batch_;
  std::uint32_t row_;
};

}  // namespace tailtrain
