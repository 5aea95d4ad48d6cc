/// Times each hand-written kernel of the train algebra against Eigen, and prints a line of JSON for each shape. The
/// shapes are those of the median call and the median flop in default runs and in runs with one leaf a row.
#include <fmt/format.h>

#include <Eigen/QR>
#include <Eigen/SVD>
#include <chrono>

#include "tensor/kernels.hpp"

namespace tailtrain::tensor {
namespace {

using Eigen::MatrixXcd;

double seconds_a_call(const auto& call, int calls, double& result) {
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < calls; ++i) result = call();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / calls;
}

/// Each call returns a number of its result, so that the two can be compared. They take turns, to share the noise.
void report(const std::string& kernel, const auto& ours, const auto& eigen) {
  // Long beside the clock's own cost.
  constexpr double batch_seconds = 1e-3;
  std::array<double, 31> our_seconds{}, eigen_seconds{};
  double our_result = 0, eigen_result = 0;
  const int calls = 1 + static_cast<int>(batch_seconds / seconds_a_call(eigen, 3, eigen_result));
  for (std::size_t run = 0; run < our_seconds.size(); ++run) {
    our_seconds[run] = seconds_a_call(ours, calls, our_result);
    eigen_seconds[run] = seconds_a_call(eigen, calls, eigen_result);
  }
  std::ranges::sort(our_seconds);
  std::ranges::sort(eigen_seconds);
  const std::size_t runs = our_seconds.size();
  fmt::print("{{\"kernel\": \"{}\", \"seconds\": {}, \"eigen_seconds\": {}, \"runs\": {}, \"error\": {}}}\n", kernel,
             our_seconds[runs / 2], eigen_seconds[runs / 2], runs, std::abs(our_result / eigen_result - 1));
}

MatrixView view_of(const MatrixXcd& matrix) { return {matrix.data(), matrix.rows(), matrix.cols()}; }

void time_product(Index rows, Index depth, Index columns) {
  const MatrixXcd a = MatrixXcd::Random(rows, depth), b = MatrixXcd::Random(depth, columns);
  report(
      fmt::format("product, {} x {} x {}", rows, depth, columns),
      [&] { return product(view_of(a), view_of(b))(0, 0).real(); }, [&] { return MatrixXcd(a * b)(0, 0).real(); });
}

/// With one bit as in `evaluate`, or with both as in `fourier_sum`.
void time_row(Index rank, Index bits) {
  const MatrixXcd entries = MatrixXcd::Random(2 * rank, rank);
  const Core core = from_left_unfolding(view_of(entries));
  const Eigen::VectorXcd row = Eigen::VectorXcd::Random(rank);
  Eigen::VectorXcd next(rank);
  const std::array<Complex, 2> weights{1, bits == 1 ? 0 : Complex(0.6, 0.8)};
  const auto ours = [&] {
    row_times_core(row.data(), core, weights, next.data());
    return next[0].real();
  };
  report(fmt::format("row times core, rank {}, {} of 2 slices", rank, bits), ours, [&] {
    next.setZero();
    for (Index bit = 0; bit < bits; ++bit) {
      next.noalias() += weights[bit] * (entries.middleRows(bit * rank, rank).transpose() * row);
    }
    return next[0].real();
  });
}

/// At full rank, where Eigen may leave out the pivoting.
void time_qr(Index rows, Index columns) {
  const MatrixXcd a = MatrixXcd::Random(rows, columns);
  const auto ours = [&] { return frobenius_norm(pivoted_qr(view_of(a), 0).weights); };
  report(fmt::format("QR, {} x {}", rows, columns), ours, [&] {
    const Eigen::HouseholderQR<MatrixXcd> qr(a);
    const MatrixXcd basis = qr.householderQ() * MatrixXcd::Identity(rows, columns);
    return MatrixXcd(qr.matrixQR().topRows(columns).triangularView<Eigen::Upper>()).norm();
  });
}

/// The singular values fall evenly in their logarithm, and pass the tolerance at `rank`. Eigen's other SVD, BDCSVD,
/// is JacobiSVD below 16 columns and has faults in its deflation above.
void time_svd(Index rows, Index columns, Index rank) {
  constexpr double tolerance = 1e-10;
  const Index most = std::min(rows, columns);
  MatrixXcd left = MatrixXcd::Random(rows, most);
  for (Index j = 0; j < most; ++j)
    left.col(j) *= std::pow(tolerance, static_cast<double>(j + 1) / static_cast<double>(rank));
  const MatrixXcd a = left * MatrixXcd::Random(most, columns);
  const auto ours = [&] { return frobenius_norm(truncated_svd(view_of(a), tolerance).weights); };
  report(fmt::format("truncated SVD, {} x {}", rows, columns), ours, [&] {
    const Eigen::JacobiSVD<MatrixXcd> svd(a, Eigen::ComputeThinU);
    return MatrixXcd(svd.matrixU().leftCols(rank).adjoint() * a).norm();
  });
}

}  // namespace
}  // namespace tailtrain::tensor

int main() {
  using namespace tailtrain::tensor;
  time_product(2, 2, 2);
  time_product(8, 8, 8);
  time_product(26, 26, 26);
  time_product(88, 32, 16);
  time_product(20, 215, 22);
  time_row(10, 1);
  time_row(26, 1);
  time_row(26, 2);
  time_qr(4, 2);
  time_qr(16, 8);
  time_qr(52, 26);
  time_qr(132, 44);
  time_svd(4, 2, 2);
  time_svd(16, 9, 8);
  time_svd(18, 26, 9);
  time_svd(44, 54, 30);
}
