#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "dependence/formulas.hpp"

namespace tailtrain::dependence {

/// Given the factor y, an event has the probability Phi(alpha - beta y).
struct Trigger {
  double alpha = 0, beta = 0;

  /// For an event of this probability and asset correlation.
  static Trigger of(double probability, double correlation);

  [[nodiscard]] double at(double y) const { return alpha - beta * y; }
  [[nodiscard]] double probability(double y) const { return normal_cdf(at(y)); }
  /// The smaller of the probability and its complement.
  [[nodiscard]] double rarer(double y) const { return normal_cdf(-std::abs(at(y))); }
};

/// `count` copies of a loss of `amount`, which lies in [-1, 1].
struct Loan {
  Trigger trigger;
  double amount = 0, count = 1;
  /// Its place among all rows of the sum.
  std::size_t row = 0;
};

/// Loans of fixed amounts, condensed so that a value of the factor costs no pass over them.
///
/// A loan's CGF is a power series in z * amount whose coefficients are smooth in its trigger. They are interpolated
/// from a few proxy triggers, so the book reduces to sums of powers of the amounts, one set for each proxy. Loans
/// too large for the series are a prefix of `loans()`. Size class k holds the amounts up to 2^-k.
class LoanBook {
 public:
  /// Where |z amount| <= 1, terms shrink by at least pi each.
  static constexpr std::size_t orders = 20;
  /// Entry n goes with amount^(n + 1).
  using Series = std::array<double, orders>;

  /// Where the series takes over from single loans.
  struct SeriesSplit {
    std::size_t size_class = 0;
    /// The loans before it.
    std::size_t large = 0;
    /// The series is in z * scale.
    double scale = 1;
  };

  explicit LoanBook(std::vector<Loan> loans);

  [[nodiscard]] std::span<const Loan> loans() const { return loans_; }
  [[nodiscard]] bool positive() const { return positive_; }
  [[nodiscard]] double steepest() const { return steepest_; }
  /// The sum of the amounts' sizes, and the least that is not 0.
  [[nodiscard]] double gross() const { return gross_; }
  [[nodiscard]] double smallest() const { return smallest_; }

  /// Orders 1 to 4.
  [[nodiscard]] std::array<double, 4> cumulants(double y) const;
  /// The least ratio, over the loans, of p (1 - p) at y to the same at `other`.
  [[nodiscard]] double least_intensity_ratio(double y, double other) const;
  /// A bound on what interpolation leaves in the conditional mean.
  [[nodiscard]] double interpolation_error(double y) const;

  /// For arguments up to this modulus.
  [[nodiscard]] SeriesSplit split(double modulus) const;
  /// For the size class of each split. The small loans' CGF is the sum over n of series[n] (z scale)^(n + 1).
  [[nodiscard]] std::vector<Series> series(double y) const;

  /// For each proxy, the coefficients of a polynomial in the amount. Added up by size class, they stand for a
  /// value for each small loan.
  struct Polynomials {
    std::size_t size_class = 0;
    std::vector<Series> by_proxy;
  };
  /// The sum over n of functional[n] times the coefficient of (z scale)^n in the slope of a small loan's CGF.
  [[nodiscard]] Polynomials slopes(double y, SeriesSplit split, const Series& functional) const;

  /// A weighted sum of `Polynomials`.
  class PolynomialSum {
   public:
    explicit PolynomialSum(const LoanBook& book) : book_(&book), sums_(book.powers_.size()) {}
    void add(const Polynomials& polynomials, double weight);
    /// Its value for each of `loans()`.
    [[nodiscard]] std::vector<double> values() &&;

   private:
    const LoanBook* book_;
    std::vector<Series> sums_;
  };

 private:
  /// Chebyshev points on one side of a cell; a single point where all its loans agree.
  struct Axis {
    double low = infinity, high = -infinity;
    std::size_t points = 1;
    std::array<double, 12> nodes{}, scales{};

    void place(std::size_t wanted);
    /// Each point's weights, with a lane for each x.
    void lagrange(const double* x, double* out) const;
  };
  struct Cell {
    Axis alpha, beta;
    std::size_t first_proxy = 0;

    [[nodiscard]] std::size_t proxies() const { return alpha.points * beta.points; }
    void lagrange(std::span<const Loan> loans, double* out) const;
  };
  /// The loans of one size class in one cell.
  struct Group {
    std::size_t size_class, cell, begin, end;
  };

  std::vector<std::uint32_t> make_cells();
  void sort_into_groups(const std::vector<std::uint32_t>& cell_of);
  void sum_powers();
  template <class Visit>
  void for_each_loan(const Group& group, Visit visit) const;

  std::vector<Loan> loans_;
  bool positive_ = true;
  double steepest_ = 0, gross_ = 0, smallest_ = 1;
  /// Empty where the loans are too few or too diverse to gain by it.
  std::vector<Trigger> proxies_;
  std::vector<Cell> cells_;
  std::vector<Group> groups_;
  std::vector<std::size_t> class_begin_;
  /// By size class k, then proxy: the powers of amount * 2^k, summed over this class and all smaller ones.
  std::vector<Series> powers_;
};

}  // namespace tailtrain::dependence
