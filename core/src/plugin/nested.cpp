#include "plugin/nested.hpp"

#include <tailtrain/abi/solved.h>

#include <bit>

#include "base/threads.hpp"
#include "plugin/heuristics.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain {

class NestedLaw {
 public:
  NestedLaw(std::shared_ptr<const Batch> batch, NestedSolver solver, NestedUse use, const Context& context)
      : batch_(std::move(batch)),
        solver_(solver),
        use_(use),
        context_(context),
        facts_(batch_->facts(0)),
        moment_errors_(batch_->moment_errors()) {
    auto& cumulants = facts_.cumulants;
    const bool undeclared = std::isnan(cumulants[1]) || (std::isnan(cumulants[0]) && std::isfinite(cumulants[1]));
    if (!undeclared) return;
    const Outline outline = outline_of({batch_});
    for (std::size_t i = 0; i < 2; ++i) {
      if (std::isnan(cumulants[i])) cumulants[i] = outline.cumulants[i].value;
    }
    const double size = std::abs(cumulants[0]) + outline.spread;
    const double error = std::fmax(outline.cumulants[0].error / size, outline.cumulants[1].error / cumulants[1]);
    for (double& own : moment_errors_.cumulants) own = std::fmax(own, std::min(error, 1.0));
  }

  [[nodiscard]] const Batch& batch() const { return *batch_; }
  [[nodiscard]] const MomentErrors& moment_errors() const { return moment_errors_; }
  [[nodiscard]] const Facts& facts() const { return facts_; }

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
      return facts_.atom_mass == 0 || facts_.lower == facts_.upper;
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
      if (!law_) law_ = solver_({batch_}, context_, use_);
      return law_->ask(question, x, {});
    });
    if (question == Question::sf || question == Question::cdf) {
      const double smaller = std::min(answer.value, 1 - answer.value);
      tail_error_ = std::max(tail_error_, answer.error / std::sqrt(smaller + heuristics::remote_tail));
    }
    return answer;
  }

  /// A stretch of the tail at the height p adds its length times sqrt(p) to the sd, and times its error to the mean.
  [[nodiscard]] double tail_error() const {
    const std::lock_guard lock(mutex_);
    return tail_error_;
  }

 private:
  std::shared_ptr<const Batch> batch_;
  NestedSolver solver_;
  NestedUse use_;
  const Context& context_;
  Facts facts_;
  MomentErrors moment_errors_;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<Law> law_;
  mutable double tail_error_ = 0;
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
    : batches_(std::move(laws)) {
  if (batches_.size() == 1 && batches_[0]->rows() == 1) {
    laws_.push_back(std::make_unique<const NestedLaw>(batches_[0], solver, use, context));
    return;
  }
  for (const auto& batch : batches_) {
    for (std::size_t row = 0; row < batch->rows(); ++row) views_.emplace_back(*batch, row);
  }
  laws_.reserve(views_.size());
  for (const RowView& view : views_) {
    const std::shared_ptr<const Batch> unowned(std::shared_ptr<void>(), &view);
    laws_.push_back(std::make_unique<const NestedLaw>(unowned, solver, use, context));
  }
}

NestedLaws::~NestedLaws() = default;

tt_object NestedLaws::object(std::size_t row) const { return {laws_[vary() ? row : 0].get(), nested_table}; }

std::shared_ptr<const Batch> NestedLaws::batch(std::size_t row) const {
  return vary() ? std::shared_ptr<const Batch>(shared_from_this(), &views_[row]) : batches_[0];
}

MomentErrors NestedLaws::moment_errors(std::size_t row) const {
  const NestedLaw& law = *laws_[vary() ? row : 0];
  const double answers = std::min(law.tail_error(), 1.0);
  MomentErrors errors = errors_when_nested(law.moment_errors(), law.facts());
  widen(errors, {{answers, answers, answers, answers}});
  return errors;
}

}  // namespace tailtrain
