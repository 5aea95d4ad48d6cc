/// Two-core variational truncation: with all other cores fixed and orthonormal, the best pair of neighbouring cores
/// is the projection of the target on them. It starts from the SVD's result, and no step raises the error beyond
/// the tolerance.
#include <functional>
#include <tailtrain/plugin.hpp>
#include <tailtrain/tensor/implicit_train.hpp>

namespace tailtrain::builtin {
namespace {

using tensor::Index;
using tensor::Matrix;
using tensor::Toward;

/// A sweep that leaves more than this share of the error, and no smaller train, is the last.
constexpr double worth_another = 0.9;

/// Always sweeps from the first core to the last; between sweeps the train is turned round.
class Sweeper {
 public:
  Sweeper(const tensor::ImplicitTrain& target, const Truncation& rule)
      : target_(&target), rule_(rule), result_(round(target, rule)), overlaps_(target.sites() + 1) {
    overlaps_.front() = overlaps_.back() = tensor::identity(1);
    floor_ = tensor::rounding_floor * frobenius_norm(tensor::left_unfolding(result_.train.front()));
    for (Index site = target.sites() - 1; site > 1; --site) {
      const Core mirror = tensor::mirrored(result_.train[site]);
      overlaps_[site] = product(tensor::left_unfolding(mirror).adjoint(), from_behind(site));
    }
  }

  /// False once a sweep gains next to nothing.
  bool sweep() {
    const double error = result_.discarded;
    const std::size_t size = tensor::bytes(result_.train);
    for (Index site = 0; site + 1 < target_->sites(); ++site) improve_pair(site);
    result_.train = tensor::bit_reversed(result_.train);
    std::reverse(overlaps_.begin(), overlaps_.end());
    turned_ = !turned_;
    return result_.discarded < worth_another * error || tensor::bytes(result_.train) < size;
  }

  Truncated take_result() {
    if (turned_) result_.train = tensor::bit_reversed(result_.train);
    return std::move(result_);
  }

 private:
  [[nodiscard]] Index in_target(Index site) const { return turned_ ? target_->sites() - 1 - site : site; }
  [[nodiscard]] Matrix from_ahead(Index site) const {
    return target_->contract(in_target(site), turned_ ? Toward::left : Toward::right, overlaps_[site]);
  }
  [[nodiscard]] Matrix from_behind(Index site) const {
    return target_->contract(in_target(site), turned_ ? Toward::right : Toward::left, overlaps_[site + 1]);
  }

  void improve_pair(Index site) {
    Core& first = result_.train[site];
    const Core second = tensor::mirrored(result_.train[site + 1]);
    const Matrix ahead = from_ahead(site);
    const Matrix best = product(ahead, from_behind(site + 1).transposed());
    Matrix step = product(tensor::left_unfolding(first), tensor::left_unfolding(second).transposed());
    std::ranges::transform(best.data, step.data, step.data.begin(), std::minus{});

    // By Pythagoras the squared error falls by gain^2 on the way to `best`, and rises by dropped^2 as it is split.
    const double gain = frobenius_norm(step);
    const double unit = std::max({rule_.tolerance, result_.discarded, std::numeric_limits<double>::min()});
    const auto square = [&](double norm) { return std::pow(norm / unit, 2); };
    const double spare = std::max(square(rule_.tolerance) - square(result_.discarded), 0.0);
    const double share = spare / static_cast<double>(target_->sites() - 1 - site);
    tensor::Factors factors = truncated_svd(best, unit * std::sqrt(square(gain) + share));
    if (gain > floor_ && factors.basis.columns <= static_cast<Index>(first.right)) {
      const double remaining = std::max(square(result_.discarded) - square(gain), square(floor_));
      result_.discarded = unit * std::sqrt(remaining + square(factors.dropped));
    } else {
      factors = pivoted_qr(tensor::left_unfolding(first), 0);
      factors.weights = product(factors.weights, tensor::left_unfolding(second).transposed());
    }
    first = from_left_unfolding(factors.basis);
    result_.train[site + 1] = tensor::mirrored(from_left_unfolding(factors.weights.transposed()));
    overlaps_[site + 1] = product(factors.basis.adjoint(), ahead);
  }

  const tensor::ImplicitTrain* target_;
  Truncation rule_;
  Truncated result_;
  /// At each bond, the overlaps of the train's basis with the target's, on the side away from the pair at work.
  std::vector<Matrix> overlaps_;
  double floor_ = 0;
  bool turned_ = false;
};

class Variational final : public Truncator {
 public:
  static constexpr About about{"variational", "Two-core sweeps that fit the train to its target in the L2 norm."};
  static constexpr std::array parameters{
      Parameter::integer("sweeps", "The most sweeps; it stops sooner once one gains nothing.")
          .at_least(1)
          .at_most(100)
          .fallback(4)};

  explicit Variational(const Arguments& arguments) : sweeps_(static_cast<int>(arguments.number("sweeps"))) {}

  [[nodiscard]] Truncated truncate(Train train, const Truncation& rule) const override {
    return fit(tensor::StoredTrain(train), rule);
  }
  [[nodiscard]] Truncated multiply(const Train& a, const Train& b, const Truncation& rule) const override {
    return fit(tensor::HadamardProduct(a, b), rule);
  }

 private:
  [[nodiscard]] Truncated fit(const tensor::ImplicitTrain& target, const Truncation& rule) const {
    Sweeper sweeper(target, rule);
    for (int sweep = 0; sweep < sweeps_; ++sweep) {
      if (!sweeper.sweep()) break;
    }
    return sweeper.take_result();
  }

  int sweeps_;
};

}  // namespace

tt_plugin variational() { return plugin<Variational>(); }

}  // namespace tailtrain::builtin
