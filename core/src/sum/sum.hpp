/// A model bound to its plugins: what the plan and the engines work on.
#pragma once

#include <memory>
#include <string>
#include <tailtrain/sdk/columns.hpp>

namespace tailtrain {

/// A row of `Model::components`.
struct Origin {
  std::uint32_t table = 0;
  std::uint32_t row = 0;
};

class Batch;

/// Each part is one row, whose weight counts. In the core a `gamma_poisson` row may have parts and atoms: it is then
/// the sum of that many draws from their mixture.
using RowComposition = BasicComposition<std::shared_ptr<const Batch>>;

/// Rows of one distribution, each with a weight that is not 0 and a whole count of at least 1.
/// `Distribution` says what each function promises. Those that take a row speak of its X alone, without
/// weight and count, and append to their lists. Many threads may call one batch.
class Batch {
 public:
  /// A batch is the unit of parallel work and the default leaf of the reduction.
  static constexpr std::size_t max_rows = 4096;

  virtual ~Batch() = default;

  /// The plugin's name, for messages.
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual std::span<const double> weights() const = 0;
  [[nodiscard]] virtual std::span<const double> counts() const = 0;
  [[nodiscard]] std::size_t rows() const { return weights().size(); }
  [[nodiscard]] virtual Origin origin(std::size_t row) const = 0;

  /// The sum over rows of count * log E exp(z weight X). A NaN is an error that names the plugin.
  virtual void cgf(std::span<const Complex> z, std::span<Complex> out) const = 0;
  /// log E exp(z X) for one row.
  virtual void row_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const {
    const auto chosen = static_cast<std::uint32_t>(row);
    const double one = 1;
    if (rows() == 1 && weights()[0] == 1 && counts()[0] == 1) return cgf(z, out);
    select({&chosen, 1}, {&one, 1}, {&one, 1})->cgf(z, out);
  }

  [[nodiscard]] virtual Facts facts(std::size_t row) const = 0;
  /// The same for the rows from `first` on.
  virtual void facts_of_rows(std::size_t first, std::span<Facts> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = facts(first + i);
  }
  /// Where every row is a number of events. There is a mean for each row, which lives as long as the batch.
  [[nodiscard]] virtual std::optional<Events> event_counts() const { return {}; }
  /// The most that any row's cumulants are off by where they are estimates, each as a share of its `cumulant_sizes`.
  [[nodiscard]] virtual MomentErrors moment_errors() const { return {}; }
  /// The same for one row. A row that is nearly always 0 can have shares far above all the others'.
  [[nodiscard]] virtual MomentErrors row_moment_errors(std::size_t /*row*/) const { return moment_errors(); }
  /// -infinity for a law without atoms, and the plain CGF for a discrete one.
  virtual void atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const = 0;

  // Optional: a batch offers none of these unless it overrides them.
  [[nodiscard]] virtual std::optional<double> log_envelope(std::size_t /*row*/, double /*theta*/,
                                                           double /*omega*/) const {
    return {};
  }
  [[nodiscard]] virtual bool atoms(std::size_t /*row*/, std::vector<Atom>&, double& /*copies*/) const { return false; }
  [[nodiscard]] virtual bool jumps(std::size_t /*row*/, std::vector<Atom>&) const { return false; }
  [[nodiscard]] virtual bool amounts(std::size_t /*row*/, std::vector<Amount>&) const { return false; }
  [[nodiscard]] virtual bool exponential_sum(std::size_t /*row*/, double /*theta*/, std::vector<Term>&) const {
    return false;
  }
  [[nodiscard]] virtual std::optional<Estimate> closed_form(std::size_t /*row*/, Question, double) const { return {}; }
  [[nodiscard]] virtual bool densities(std::size_t /*row*/, std::span<const double> /*x*/,
                                       std::span<double> /*out*/) const {
    return false;
  }
  [[nodiscard]] virtual std::optional<RowComposition> composed_of(std::size_t /*row*/) const { return {}; }
  [[nodiscard]] virtual bool sample(std::size_t /*row*/, std::uint64_t /*seed*/, std::span<const double> /*copies*/,
                                    std::span<double> /*out*/) const {
    return false;
  }

  /// The rows named, which may repeat. Weights and counts, where given, take the place of theirs.
  [[nodiscard]] virtual std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                            std::span<const double> new_weights,
                                                            std::span<const double> new_counts) const = 0;
  /// Each row's value of the parameter declared as an event; empty if there is no such parameter.
  [[nodiscard]] virtual std::vector<double> events() const { return {}; }
  /// The same rows with other probabilities of their events.
  // NOLINTNEXTLINE(performance-unnecessary-value-param): an override keeps them.
  [[nodiscard]] virtual std::shared_ptr<const Batch> with_events(std::vector<double> /*probabilities*/) const {
    throw Error(Fault::failed, name() + " has no event for dependence to act on");
  }
};

/// What the errors of a law's cumulants are measured against, so that they carry over to a law that is made of it.
inline std::array<double, 4> cumulant_sizes(const std::array<double, 4>& cumulants) {
  const double mean = std::abs(cumulants[0]), sd = std::sqrt(cumulants[1]);
  return {mean + (std::isfinite(sd) ? sd : mean), sd * (3 * sd + 2 * mean), std::abs(cumulants[2]) + sd * cumulants[1],
          std::abs(cumulants[3]) + cumulants[1] * cumulants[1]};
}

/// `Batch::cgf` one row at a time, where `row_cgf(row, z, out)` gives that of a row's X.
template <class RowCgf>
void add_up_rows(const Batch& batch, std::span<const Complex> z, std::span<Complex> out, const RowCgf& row_cgf) {
  std::vector<Complex> scaled(z.size());
  std::vector<Complex> one(z.size());
  std::fill_n(out.begin(), z.size(), Complex{});
  for (std::size_t row = 0; row < batch.rows(); ++row) {
    const double weight = batch.weights()[row];
    const double count = batch.counts()[row];
    for (std::size_t i = 0; i < z.size(); ++i) scaled[i] = z[i] * weight;
    row_cgf(row, scaled, one);
    for (std::size_t i = 0; i < z.size(); ++i) out[i] += one[i] * count;
  }
}

/// The sum of independent rows.
using Sum = std::vector<std::shared_ptr<const Batch>>;

}  // namespace tailtrain
