#include "plugin/nested.hpp"

#include <tailtrain/abi/solved.h>

#include <bit>

#include "base/threads.hpp"
#include "plugin/heuristics.hpp"
#include "plugin/row_view.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain {

/// A table may have one for each row, so it holds little until it is solved.
class NestedLaw {
 public:
  /// `whole` says that the batch is this row alone. `laws` outlive it.
  void bind(const NestedLaws& laws, const Batch& batch, std::size_t row, bool whole) {
    laws_ = &laws;
    batch_ = whole ? &batch : &view_.emplace(batch, row);
    const Facts facts = batch_->facts(0);
    const auto& declared = facts.cumulants;
    const bool undeclared = std::isnan(declared[1]) || (std::isnan(declared[0]) && std::isfinite(declared[1]));
    if (whole || undeclared) kept_ = std::make_unique<Moments>(Moments{facts, batch_->moment_errors()});
    if (!undeclared) return;
    auto& cumulants = kept_->facts.cumulants;
    const Outline outline = outline_of({unowned()});
    for (std::size_t i = 0; i < 2; ++i) {
      if (std::isnan(cumulants[i])) cumulants[i] = outline.cumulants[i].value;
    }
    const double size = std::abs(cumulants[0]) + outline.spread;
    const double error = std::fmax(outline.cumulants[0].error / size, outline.cumulants[1].error / cumulants[1]);
    for (double& own : kept_->errors.cumulants) own = std::fmax(own, std::min(error, 1.0));
  }

  [[nodiscard]] const Batch& batch() const { return *batch_; }
  [[nodiscard]] MomentErrors moment_errors() const { return kept_ ? kept_->errors : batch_->moment_errors(); }
  [[nodiscard]] Facts facts() const { return kept_ ? kept_->facts : batch_->facts(0); }

  bool amounts(std::vector<Amount>& out) const {
    if (batch_->amounts(0, out)) return true;
    std::vector<Atom> atoms;
    double copies = 1;
    if (batch_->jumps(0, atoms)) {
      for (const Atom& jump : atoms) out.push_back({std::abs(jump.value), jump.mass});
    } else if (batch_->atoms(0, atoms, copies) && !atoms.empty()) {
      // |CF| <= exp(-sum over pairs of p q (1 - cos(omega gap))); these are the pairs with the heaviest atom.
      const Atom mode = *std::max_element(atoms.begin(), atoms.end(), [](Atom a, Atom b) { return a.mass < b.mass; });
      for (const Atom& atom : atoms) out.push_back({std::abs(atom.value - mode.value), copies * atom.mass * mode.mass});
    } else {
      // With no atom, or with one, there is no step to name.
      const Facts own = facts();
      return own.atom_mass == 0 || own.lower == own.upper;
    }
    std::erase_if(out, [](const Amount& amount) { return amount.size == 0; });
    return true;
  }

  [[nodiscard]] Estimate answer(Question question, double x) const {
    const std::optional<Estimate> closed = batch_->closed_form(0, question, x);
    // A formula may rest on the answers of a law that is nested deeper.
    if (closed && closed->error <= heuristics::formula_error) return *closed;
    const std::lock_guard lock(mutex_);
    // A thread that waits for the inversion's tasks must not pick up one that needs this lock.
    const Estimate answer = closed ? *closed : isolated([&] {
      if (!law_) law_ = laws_->solve(view_ ? unowned() : laws_->batch(0));
      return law_->ask(question, x, {});
    });
    if (question == Question::sf || question == Question::cdf) {
      const double smaller = std::min(answer.value, 1 - answer.value);
      tail_error_ = std::max(tail_error_.load(), answer.error / std::sqrt(smaller + heuristics::remote_tail));
    }
    return answer;
  }

  /// A stretch of the tail at the height p adds its length times sqrt(p) to the sd, and times its error to the mean.
  [[nodiscard]] double tail_error() const { return tail_error_; }

 private:
  struct Moments {
    Facts facts;
    MomentErrors errors;
  };

  [[nodiscard]] std::shared_ptr<const Batch> unowned() const { return {std::shared_ptr<void>(), batch_}; }

  const NestedLaws* laws_ = nullptr;
  const Batch* batch_ = nullptr;
  std::optional<RowView> view_;
  /// Where the plugin left some out, or many rows ask.
  std::unique_ptr<Moments> kept_;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<Law> law_;
  mutable std::atomic<double> tail_error_ = 0;
};

namespace {

const NestedLaw& nested_law(const void* self) { return *static_cast<const NestedLaw*>(self); }

/// Pushes the list that `fill` makes, if it makes one.
template <class Item, class Fill>
tt_status relay_list(tt_sink sink, tt_error* error, Fill fill) {
  return detail::guarded(error, [&] {
    std::vector<Item> items;
    if (!fill(items)) return false;
    for (const Item& item : items) Sink<Item>(sink).push(item);
    return true;
  });
}

constexpr tt_distribution_1 nested_functions{
    nullptr,
    nullptr,
    [](const void* self, const tt_complex* z, std::size_t size, tt_complex* out, tt_error* error) {
      return detail::guarded(error, [&] {
        nested_law(self).batch().cgf({detail::from_c(z), size}, {detail::from_c(out), size});
      });
    },
    [](const void* self, std::size_t /*row*/, tt_facts* out, tt_error* /*error*/) -> tt_status {
      *out = std::bit_cast<tt_facts>(nested_law(self).facts());
      return TT_OK;
    },
    [](const void* self, std::size_t /*row*/, const tt_complex* z, std::size_t size, tt_complex* out, tt_error* error) {
      return detail::guarded(error, [&] {
        nested_law(self).batch().atomic_cgf(0, {detail::from_c(z), size}, {detail::from_c(out), size});
      });
    },
    [](const void* self, std::size_t /*row*/, double theta, double omega, double* out, tt_error* error) {
      return detail::guarded(error, [&] {
        const std::optional<double> bound = nested_law(self).batch().log_envelope(0, theta, omega);
        *out = bound.value_or(0);
        return bound.has_value();
      });
    },
    [](const void* self, std::size_t /*row*/, tt_sink sink, double* copies, tt_error* error) {
      return relay_list<Atom>(sink, error, [&](auto& out) { return nested_law(self).batch().atoms(0, out, *copies); });
    },
    [](const void* self, std::size_t /*row*/, tt_sink sink, tt_error* error) {
      return relay_list<Atom>(sink, error, [&](auto& out) { return nested_law(self).batch().jumps(0, out); });
    },
    [](const void* self, std::size_t /*row*/, tt_sink sink, tt_error* error) {
      return relay_list<Amount>(sink, error, [&](auto& out) { return nested_law(self).amounts(out); });
    },
    [](const void* self, std::size_t /*row*/, double theta, tt_sink sink, tt_error* error) {
      return relay_list<Term>(sink, error,
                              [&](auto& out) { return nested_law(self).batch().exponential_sum(0, theta, out); });
    },
    [](const void* self, std::size_t /*row*/, tt_question question, double x, tt_estimate* out, tt_error* error) {
      return detail::guarded(error, [&] {
        if (question < TT_CDF || question > TT_UPPER_QUANTILE) return false;
        const Estimate answer = nested_law(self).answer(static_cast<Question>(question), x);
        *out = {answer.value, answer.error};
        return true;
      });
    },
    [](const void* self, std::size_t /*row*/, std::uint64_t seed, const double* copies, std::size_t size, double* out,
       tt_error* error) {
      return detail::guarded(error, [&] {
        return nested_law(self).batch().sample(0, seed, {copies, size}, {out, size});
      });
    }};

constexpr tt_densities_1 nested_densities{
    [](const void* self, std::size_t /*row*/, const double* x, std::size_t size, double* out, tt_error* error) {
      return detail::guarded(error, [&] { return nested_law(self).batch().densities(0, {x, size}, {out, size}); });
    }};

/// The parts come first, since a formula that rests on a solved part would start its solve.
// NOLINTNEXTLINE(misc-no-recursion): one call for each nested law.
bool is_solved(const Batch& law) {
  const RowComposition made = law.composed_of(0).value_or(RowComposition{});
  for (const auto& part : made.parts) {
    if (is_solved(*part.law)) return true;
  }
  const Facts facts = law.facts(0);
  const double probe = std::isfinite(facts.cumulants[0]) ? facts.cumulants[0] : 0;
  return !law.closed_form(0, Question::sf, std::clamp(probe, facts.lower, facts.upper));
}

constexpr tt_solved_1 nested_solved{[](const void* self, tt_error* error) {
  return detail::guarded(error, [&] { return is_solved(nested_law(self).batch()); });
}};

const void* nested_table(const char* id) {
  if (std::strcmp(id, TT_SOLVED_1) == 0) return &nested_solved;
  if (std::strcmp(id, TT_DENSITIES_1) == 0) return &nested_densities;
  return std::strcmp(id, TT_DISTRIBUTION_1) == 0 ? &nested_functions : nullptr;
}

}  // namespace

NestedLaws::NestedLaws(Sum laws, NestedSolver solver, NestedUse use, const Context& context)
    : batches_(std::move(laws)), solver_(solver), use_(use), context_(context) {
  std::size_t rows = 0;
  for (const auto& batch : batches_) rows += batch->rows();
  laws_ = std::vector<NestedLaw>(rows);
  vary_ = rows > 1;
  auto law = laws_.begin();
  for (const auto& batch : batches_) {
    for (std::size_t row = 0; row < batch->rows(); ++row) (law++)->bind(*this, *batch, row, !vary_);
  }
}

NestedLaws::~NestedLaws() = default;

tt_object NestedLaws::object(std::size_t row) const { return {&laws_[vary() ? row : 0], nested_table}; }

std::shared_ptr<const Batch> NestedLaws::batch(std::size_t row) const {
  return vary() ? std::shared_ptr<const Batch>(shared_from_this(), &laws_[row].batch()) : batches_[0];
}

MomentErrors NestedLaws::moment_errors(std::size_t row) const {
  const NestedLaw& law = laws_[vary() ? row : 0];
  const double answers = std::min(law.tail_error(), 1.0);
  const MomentErrors own = law.moment_errors();
  // The facts count only where a tail is cut.
  MomentErrors errors = errors_when_nested(own, own.tail_is_cut != 0 ? law.facts() : Facts{});
  widen(errors, {{answers, answers, answers, answers}});
  return errors;
}

}  // namespace tailtrain
