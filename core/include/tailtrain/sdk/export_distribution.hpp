/// Puts a `Distribution` subclass behind its C table.
#pragma once

#include <tailtrain/abi/densities.h>

#include <algorithm>
#include <bit>
#include <memory>
#include <tailtrain/sdk/columns.hpp>
#include <tailtrain/sdk/parameters.hpp>

namespace tailtrain::detail {

template <class T>
inline constexpr auto declared = [] {
  if constexpr (requires { T::parameters; }) {
    std::array<tt_parameter, std::size(T::parameters)> raw{};
    for (std::size_t i = 0; i < raw.size(); ++i) raw[i] = T::parameters[i].raw();
    return raw;
  } else {
    return std::array<tt_parameter, 0>{};
  }
}();

template <class T>
struct DistributionExport {
  std::vector<T> laws;
  Rows<T> rows;
  std::unique_ptr<const Block> block;
  /// Where the block is made of columns: itself, and the arguments that stand in for `laws`.
  const ColumnBlock* columns = nullptr;
  std::vector<tt_argument> kept;

  static constexpr bool has_columns = requires { &T::from_columns; };

  /// A row's law, until the end of the expression that asks for it.
  class RowLaw {
   public:
    RowLaw(const DistributionExport& made, std::size_t row)
        : law_(made.columns != nullptr ? &own_.emplace(Arguments(declared<T>, made.kept.data(), row))
                                       : &made.laws[row]) {}
    const Distribution* operator->() const { return law_; }

   private:
    std::optional<T> own_;
    const Distribution* law_;
  };

  static auto law(const void* self, std::size_t row) {
    const auto& made = *static_cast<const DistributionExport*>(self);
    if constexpr (has_columns) {
      return RowLaw(made, row);
    } else {
      return static_cast<const Distribution*>(&made.laws[row]);
    }
  }

  static tt_status create(const tt_argument* arguments, const double* weights, const double* counts, std::size_t size,
                          void** self, tt_error* error) {
    return guarded(error, [&] {
      auto made = std::make_unique<DistributionExport>();
      made->laws.reserve(size);
      for (std::size_t row = 0; row < size; ++row) {
        error->row = static_cast<std::int64_t>(row);
        if constexpr (std::is_constructible_v<T, const Arguments&>) {
          made->laws.emplace_back(Arguments(declared<T>, arguments, row));
        } else {
          made->laws.emplace_back();
        }
      }
      error->row = -1;
      made->rows = {made->laws, {weights, size}, {counts, size}};
      if constexpr (requires { typename T::Block; }) made->block = std::make_unique<typename T::Block>(made->rows);
      *self = made.release();
    });
  }
  static tt_status create_from_columns(const tt_argument* arguments, const double* weights, const double* counts,
                                       std::size_t size, void** self, tt_error* error) {
    if constexpr (has_columns) {
      const tt_status status = guarded(error, [&] {
        const std::span given(arguments, declared<T>.size());
        if (std::ranges::any_of(given, [](const tt_argument& one) { return one.nested_count > 0; })) return false;
        auto whole = T::from_columns(Arguments(declared<T>, arguments, 0), {weights, size}, {counts, size});
        if (!whole) return false;
        auto made = std::make_unique<DistributionExport>();
        made->kept.assign(given.begin(), given.end());
        made->columns = whole.get();
        made->block = std::move(whole);
        *self = made.release();
        return true;
      });
      if (status != TT_UNSUPPORTED) return status;
    }
    return create(arguments, weights, counts, size, self, error);
  }
  static void destroy(void* self) { delete static_cast<DistributionExport*>(self); }

  static tt_status cgf(const void* self, const tt_complex* z, std::size_t size, tt_complex* out, tt_error* error) {
    return guarded(error, [&] {
      const auto& made = *static_cast<const DistributionExport*>(self);
      if (made.block) return made.block->cgf({from_c(z), size}, {from_c(out), size});
      return made.rows.cgf({from_c(z), size}, {from_c(out), size});
    });
  }
  static tt_status facts(const void* self, std::size_t row, tt_facts* out, tt_error* error) {
    return guarded(error, [&] { *out = std::bit_cast<tt_facts>(law(self, row)->facts()); });
  }
  static tt_status facts_of_rows(const void* self, std::size_t first, std::size_t size, tt_facts* out,
                                 tt_error* error) {
    return guarded(error, [&] {
      for (std::size_t i = 0; i < size; ++i) out[i] = std::bit_cast<tt_facts>(law(self, first + i)->facts());
    });
  }
  static tt_status events(const void* self, tt_events* out, tt_error* error) {
    return guarded(error, [&] {
      const ColumnBlock* whole = static_cast<const DistributionExport*>(self)->columns;
      const std::optional<Events> stated = whole != nullptr ? whole->events() : std::nullopt;
      if (!stated) return false;
      const auto& [form, means, noise, cost, reach] = *stated;
      *out = {static_cast<std::int32_t>(form), means.data(), means.size(), noise, cost, reach};
      return true;
    });
  }
  static tt_status atomic_cgf(const void* self, std::size_t row, const tt_complex* z, std::size_t size, tt_complex* out,
                              tt_error* error) {
    return guarded(error, [&] { return law(self, row)->atomic_cgf({from_c(z), size}, {from_c(out), size}); });
  }
  static tt_status log_envelope(const void* self, std::size_t row, double theta, double omega, double* out,
                                tt_error* error) {
    return guarded(error, [&] {
      const auto bound = law(self, row)->log_envelope(theta, omega);
      *out = bound.value_or(0);
      return bound.has_value();
    });
  }
  static tt_status atoms(const void* self, std::size_t row, tt_sink out, double* copies, tt_error* error) {
    return guarded(error, [&] { return law(self, row)->atoms(Sink<Atom>(out), *copies); });
  }
  static tt_status jumps(const void* self, std::size_t row, tt_sink out, tt_error* error) {
    return guarded(error, [&] { return law(self, row)->jumps(Sink<Atom>(out)); });
  }
  static tt_status amounts(const void* self, std::size_t row, tt_sink out, tt_error* error) {
    return guarded(error, [&] { return law(self, row)->amounts(Sink<Amount>(out)); });
  }
  static tt_status exponential_sum(const void* self, std::size_t row, double theta, tt_sink out, tt_error* error) {
    return guarded(error, [&] { return law(self, row)->exponential_sum(theta, Sink<Term>(out)); });
  }
  static tt_status closed_form(const void* self, std::size_t row, tt_question question, double x, tt_estimate* out,
                               tt_error* error) {
    return guarded(error, [&] {
      const auto answer = law(self, row)->closed_form(static_cast<Question>(question), x);
      if (answer) *out = {answer->value, answer->error};
      return answer.has_value();
    });
  }
  static tt_status sample(const void* self, std::size_t row, std::uint64_t seed, const double* copies, std::size_t size,
                          double* out, tt_error* error) {
    return guarded(error, [&] {
      Random random(seed);
      return law(self, row)->sample(random, {copies, size}, {out, size});
    });
  }
  static tt_status describe(const void* self, std::size_t row, tt_composition* out, tt_sink parts, tt_sink atoms,
                            tt_error* error) {
    return guarded(error, [&] {
      const std::optional<Composition> made = law(self, row)->composed_of();
      if (!made) return false;
      const auto form = static_cast<std::int32_t>(made->form);
      *out = {form, made->by, made->factor, made->lower, made->upper, made->mean, made->dispersion};
      for (const Composition::Part& part : made->parts) Sink<Composition::Part>(parts).push(part);
      for (const Atom& atom : made->atoms) Sink<Atom>(atoms).push(atom);
      return true;
    });
  }
  static tt_status densities(const void* self, std::size_t row, const double* x, std::size_t size, double* out,
                             tt_error* error) {
    return guarded(error, [&] { return law(self, row)->densities({x, size}, {out, size}); });
  }
  static tt_status moment_errors(const void* self, std::size_t row, tt_moment_errors* out, tt_error* error) {
    return guarded(error, [&] {
      const std::optional<MomentErrors> stated = law(self, row)->moment_errors();
      if (stated) *out = std::bit_cast<tt_moment_errors>(*stated);
      return stated.has_value();
    });
  }

  static constexpr tt_moment_errors_1 moment_errors_table{moment_errors};
  static constexpr tt_columns_1 columns_table{create_from_columns, facts_of_rows, events};
  static constexpr tt_densities_1 densities_table{densities};
  static constexpr tt_composition_1 composition_table{describe};
  static constexpr const char* kind = "distribution";
  static constexpr const char* id = TT_DISTRIBUTION_1;
  static constexpr tt_distribution_1 table{create, destroy, cgf,     facts,           atomic_cgf,  log_envelope,
                                           atoms,  jumps,   amounts, exponential_sum, closed_form, sample};
};

}  // namespace tailtrain::detail
