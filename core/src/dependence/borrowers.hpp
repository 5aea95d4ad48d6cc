#pragma once

#include "base/context.hpp"
#include "dependence/settings.hpp"

namespace tailtrain::dependence {

/// A sum's rows with the facilities of each borrower brought together.
///
/// Fixed losses that always happen together become one row. Where events are Poisson, so do those that happen together
/// at times: one row for each set of facilities that can default at once. What is left names its borrower.
class Borrowers {
 public:
  static constexpr std::uint32_t alone = ~std::uint32_t{0};

  /// Tells the user what it has found.
  Borrowers(const Model& model, const Settings& settings, const Sum& facilities, Context& context);

  [[nodiscard]] const Sum& sum() const { return sum_; }
  /// For each row of `sum`, the number of its borrower or `alone`. Empty where all are alone.
  [[nodiscard]] const std::vector<std::uint32_t>& of_rows() const { return of_rows_; }
  /// From the shares of the rows of `sum` to those of the facilities.
  [[nodiscard]] std::vector<Estimate> by_facility(std::vector<Estimate> shares) const;

 private:
  struct Facility;
  /// A facility's part of a row. Both are places among the facilities until the rows are laid out.
  struct Part {
    std::size_t row, facility;
    double fraction;
  };

  void merge_equals(std::span<Facility*> facilities);
  void lay_in_layers(std::span<Facility*> facilities);
  void lay_out(const Sum& given, std::span<const Facility> facilities);

  Sum sum_;
  std::vector<std::uint32_t> of_rows_;
  std::vector<Part> parts_;
  std::size_t facilities_ = 0;
};

}  // namespace tailtrain::dependence
