/// The questions that a batch puts to its plugin, and the checks of what comes back.

#include <bit>

#include "base/numbers.hpp"
#include "plugin/batch.hpp"
#include "plugin/invoke.hpp"
#include "plugin/nested.hpp"

namespace tailtrain {
namespace {

/// A transform that is 0 or has overflowed has no phase. Any other NaN is the plugin's fault.
void check_cgf_values(const Plugin& plugin, std::span<const Complex> z, std::span<Complex> out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (std::isfinite(out[i].real() + out[i].imag())) continue;
    if (std::isinf(out[i].real())) {
      out[i].imag(0);
    } else if (std::isnan(out[i].real()) || !std::isfinite(out[i].imag())) {
      blame(plugin, "returned NaN for log E exp(z X) at z = {:g}{:+g}i", z[i].real(), z[i].imag());
    }
  }
}

bool is_sound(const Atom& atom) { return !std::isnan(atom.value) && atom.mass >= 0; }
bool is_sound(const Amount& amount) { return !std::isnan(amount.size) && amount.intensity >= 0; }
bool is_sound(const Term& term) {
  return !std::isnan(std::norm(term.coefficient) + std::abs(term.rate.real()) + std::abs(term.rate.imag()));
}

/// Runs `fill`, which appends to `out`. What it appended is checked, or dropped if it then declined.
template <class Item, class Fill>
bool receive_list(const Plugin& plugin, const char* what, std::vector<Item>& out, Fill fill) {
  const std::size_t start = out.size();
  const bool offered = fill(Sink<Item>(out).raw());
  if (!offered) out.resize(start);
  for (std::size_t i = start; i < out.size(); ++i) {
    if (!is_sound(out[i])) blame(plugin, "returned NaN or a negative mass among its {}", what);
  }
  return offered;
}

/// Whether the atoms of a `mapped` row begin with knots in order, between two slopes.
bool starts_with_graph(std::span<const Atom> atoms) {
  const auto last = std::ranges::find(atoms, infinity, &Atom::value);
  if (last == atoms.end() || last - atoms.begin() < 2 || atoms[0].value != -infinity) return false;
  const auto falls = [](Atom one, Atom next) { return next.value <= one.value || next.mass < one.mass; };
  return std::adjacent_find(atoms.begin() + 1, last, falls) == last;
}

std::shared_ptr<const Batch> nested_row(const BoundTable& table, std::size_t row, tt_object law) {
  for (const BoundTable::Shared& argument : table.arguments) {
    for (const auto& laws : argument.nested) {
      if (laws->object(row).self == law.self) return laws->batch(row);
    }
  }
  return nullptr;
}

}  // namespace

template <class Function, class... Actual>
bool PluginBatch::ask_row(Function function, std::size_t row, Actual... arguments) const {
  const auto [block, held] = holder_of(row);
  return invoke_optional(plugin(), function, block, held, arguments...);
}

void PluginBatch::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  const auto evaluate = [&](const void* block, std::span<const Complex> at, std::span<Complex> values) {
    invoke_required(plugin(), table().cgf, block, detail::to_c(at.data()), at.size(), detail::to_c(values.data()));
  };
  if (z.empty()) return;
  if (layout_.common || bound_->by_row || layout_.rows == 0) {
    add_up_rows(*this, z, out, [&](std::size_t row, std::span<const Complex> at, std::span<Complex> one) {
      evaluate(holder_of(row).first, at, one);
    });
  } else {
    create();
    evaluate(blocks_[0], z, out);
  }
  check_cgf_values(plugin(), z, out.first(z.size()));
}

void PluginBatch::row_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const {
  if (!bound_->by_row || z.empty()) return Batch::row_cgf(row, z, out);
  invoke_required(plugin(), table().cgf, holder_of(row).first, detail::to_c(z.data()), z.size(),
                  detail::to_c(out.data()));
  check_cgf_values(plugin(), z, out.first(z.size()));
}

inline void PluginBatch::check_facts(tt_facts& raw) const {
  const bool sound = raw.lower <= raw.upper && raw.strip_lower <= 0 && raw.strip_upper >= 0 && raw.atom_mass >= 0 &&
                     raw.atom_mass <= 1 && !std::isnan(raw.atom_origin) && raw.noise >= 0 && raw.bias >= 0 &&
                     raw.cost >= 0 && !(raw.cumulants[1] < 0);
  if (!sound) {
    blame(plugin(),
          "declares NaN or something impossible: variance {}, support [{}, {}], strip ({}, {}), "
          "mass {} in atoms from {}, noise {}, bias {}, cost {}",
          raw.cumulants[1], raw.lower, raw.upper, raw.strip_lower, raw.strip_upper, raw.atom_mass, raw.atom_origin,
          raw.noise, raw.bias, raw.cost);
  }
  // A store just before the copy would stall it, for each row of a large table.
  if (raw.bias < bound_->least_bias) [[unlikely]]
    raw.bias = bound_->least_bias;
}

Facts PluginBatch::facts(std::size_t row) const {
  auto raw = std::bit_cast<tt_facts>(Facts{});
  if (!ask_row(table().facts, row, &raw)) return {.bias = bound_->least_bias};
  check_facts(raw);
  return std::bit_cast<Facts>(raw);
}

void PluginBatch::facts_of_rows(std::size_t first, std::span<Facts> out) const {
  // The rows of a selection are held by its parent, in no run.
  if (!has_columns() || parent_) return Batch::facts_of_rows(first, out);
  create();
  std::vector raw(out.size(), std::bit_cast<tt_facts>(Facts{}));
  invoke_required(plugin(), plugin().columns->facts, blocks_[0], first, raw.size(), raw.data());
  for (std::size_t i = 0; i < raw.size(); ++i) {
    check_facts(raw[i]);
    out[i] = std::bit_cast<Facts>(raw[i]);
  }
}

std::optional<Events> PluginBatch::event_counts() const {
  if (!has_columns() || layout_.rows == 0 || bound_->least_bias > 0) return {};
  create();
  tt_events raw{};
  if (!invoke_optional(plugin(), plugin().columns->events, blocks_[0], &raw)) return {};
  if (raw.form != TT_TRIALS && raw.form != TT_POISSON_COUNTS) return {};
  const bool is_whole = raw.means != nullptr && (raw.mean_count == 1 || raw.mean_count == layout_.rows);
  if (!is_whole || !(raw.noise >= 0 && raw.cost >= 0 && raw.series_reach >= 0))
    blame(plugin(), "describes its events with a missing column or an impossible number");
  std::span means(raw.means, raw.mean_count);
  if (means.size() < layout_.rows) {
    const std::lock_guard lock(creating_);
    if (means_.empty()) means_.assign(layout_.rows, means[0]);
    means = means_;
  }
  // Screening has held the facts against the CF, so the column need only agree with them.
  for (const std::size_t row : {std::size_t{0}, layout_.rows / 2, layout_.rows - 1}) {
    const Facts own = facts(row);
    if (own.bias > 0 || own.strip_lower > -infinity || own.strip_upper < infinity) return {};
    const double mean = means[row], variance = raw.form == TT_TRIALS ? mean * (1 - mean) : mean;
    const double apart = std::abs(own.cumulants[0] - mean) + std::abs(own.cumulants[1] - variance);
    if (own.atom_mass != 1 || !(apart <= 8 * std::max(own.noise, numbers::epsilon) * mean))
      blame(plugin(), "describes events of mean {}, but its facts are those of another law", mean);
  }
  return Events{static_cast<Events::Form>(raw.form), means, raw.noise, raw.cost, raw.series_reach};
}

std::optional<MomentErrors> PluginBatch::stated_moment_errors(std::size_t row) const {
  tt_moment_errors raw{};
  if (plugin().moment_errors == nullptr || !ask_row(plugin().moment_errors->state, row, &raw)) return {};
  for (const double error : raw.cumulants) {
    if (!(error >= 0)) blame(plugin(), "returned the error {} for a cumulant", error);
  }
  return std::bit_cast<MomentErrors>(raw);
}

void PluginBatch::atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const {
  const double mass = facts(row).atom_mass;
  if (mass == 0) {
    std::fill_n(out.begin(), z.size(), Complex(-infinity));
  } else if (mass == 1) {
    row_cgf(row, z, out);
  } else if (ask_row(table().atomic_cgf, row, detail::to_c(z.data()), z.size(), detail::to_c(out.data()))) {
    check_cgf_values(plugin(), z, out.first(z.size()));
  } else {
    blame(plugin(), "has atoms beside a continuous part, so it must offer atomic_cgf");
  }
}

std::optional<double> PluginBatch::log_envelope(std::size_t row, double theta, double omega) const {
  double bound = 0;
  if (!ask_row(table().log_envelope, row, theta, omega, &bound)) return {};
  if (std::isnan(bound)) blame(plugin(), "returned NaN for its envelope at {:g}{:+g}i", theta, omega);
  return bound;
}

bool PluginBatch::atoms(std::size_t row, std::vector<Atom>& out, double& copies) const {
  copies = 1;
  const bool offered =
      receive_list(plugin(), "atoms", out, [&](tt_sink sink) { return ask_row(table().atoms, row, sink, &copies); });
  if (!(copies >= 0)) blame(plugin(), "returned {} copies of its atoms", copies);
  return offered;
}

bool PluginBatch::jumps(std::size_t row, std::vector<Atom>& out) const {
  return receive_list(plugin(), "jumps", out, [&](tt_sink sink) { return ask_row(table().jumps, row, sink); });
}

bool PluginBatch::amounts(std::size_t row, std::vector<Amount>& out) const {
  return receive_list(plugin(), "amounts", out, [&](tt_sink sink) { return ask_row(table().amounts, row, sink); });
}

bool PluginBatch::exponential_sum(std::size_t row, double theta, std::vector<Term>& out) const {
  return receive_list(plugin(), "terms", out,
                      [&](tt_sink sink) { return ask_row(table().exponential_sum, row, theta, sink); });
}

std::optional<Estimate> PluginBatch::closed_form(std::size_t row, Question question, double x) const {
  tt_estimate answer{};
  if (!ask_row(table().closed_form, row, static_cast<tt_question>(question), x, &answer)) return {};
  if (std::isnan(answer.value)) blame(plugin(), "returned NaN for a closed form at {}", x);
  // An error worked out from an infinite value may be NaN, and says nothing.
  if (std::isinf(answer.value) && std::isnan(answer.error)) answer.error = 0;
  if (!(answer.error >= 0)) blame(plugin(), "returned the error {} for a closed form at {}", answer.error, x);
  return Estimate{answer.value, answer.error};
}

bool PluginBatch::densities(std::size_t row, std::span<const double> x, std::span<double> out) const {
  return plugin().densities != nullptr && ask_row(plugin().densities->evaluate, row, x.data(), x.size(), out.data());
}

std::optional<RowComposition> PluginBatch::composed_of(std::size_t row) const {
  tt_composition raw{};
  std::vector<Composition::Part> parts;
  RowComposition made;
  const auto describe = [&](tt_sink atoms) {
    return ask_row(plugin().composition->describe, row, &raw, Sink<Composition::Part>(parts).raw(), atoms);
  };
  if (plugin().composition == nullptr || !receive_list(plugin(), "atoms", made.atoms, describe)) return {};
  if (raw.form < TT_MIXTURE || raw.form > TT_MAPPED) return {};
  const bool wraps = raw.form == TT_CLAMPED || raw.form == TT_TRUNCATED || raw.form == TT_MAPPED;
  const std::size_t owed = raw.form == TT_MIXTURE ? parts.size() : raw.form == TT_COMPOUND ? 2 : wraps ? 1 : 0;
  const bool sound = parts.size() == owed && std::isfinite(raw.by + raw.factor) && raw.factor != 0 &&
                     raw.lower <= raw.upper && raw.mean >= 0 && raw.dispersion >= 0 &&
                     (raw.form != TT_MAPPED || starts_with_graph(made.atoms));
  for (const auto& [law, share] : parts) made.parts.push_back({nested_row(*bound_, origin(row).row, law), share});
  if (!sound || !std::ranges::all_of(made.parts, [](const auto& part) { return part.law && part.share >= 0; })) {
    blame(plugin(), "describes a composition with an impossible number, or with a part that is not nested in it");
  }
  return RowComposition{static_cast<RowComposition::Form>(raw.form),
                        std::move(made.parts),
                        std::move(made.atoms),
                        raw.by,
                        raw.factor,
                        raw.lower,
                        raw.upper,
                        raw.mean,
                        raw.dispersion};
}

bool PluginBatch::sample(std::size_t row, std::uint64_t seed, std::span<const double> copies,
                         std::span<double> out) const {
  if (!ask_row(table().sample, row, seed, copies.data(), out.size(), out.data())) return false;
  if (std::any_of(out.begin(), out.end(), [](double x) { return std::isnan(x); })) blame(plugin(), "drew NaN");
  return true;
}

}  // namespace tailtrain
