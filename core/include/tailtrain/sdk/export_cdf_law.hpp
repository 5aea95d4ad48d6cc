/// Puts a `CdfLaw` subclass behind its C table.
#pragma once

#include <tailtrain/sdk/cdf_law.hpp>
#include <tailtrain/sdk/export_distribution.hpp>

namespace tailtrain::detail {

template <class T>
struct CdfLawExport {
  static const CdfLaw& law(const void* self) { return *static_cast<const T*>(self); }

  static tt_status create(const tt_argument* arguments, std::size_t row, void** self, tt_error* error) {
    return guarded(error, [&] {
      if constexpr (std::is_constructible_v<T, const Arguments&>) {
        *self = new T(Arguments(declared<T>, arguments, row));
      } else {
        *self = new T();
      }
    });
  }
  static void destroy(void* self) { delete static_cast<T*>(self); }

  static tt_status answer(const void* self, tt_question question, double x, tt_estimate* out, tt_error* error) {
    return guarded(error, [&] {
      const auto found = law(self).closed_form(static_cast<Question>(question), x);
      if (found) *out = {found->value, found->error};
      return found.has_value();
    });
  }
  static tt_status facts(const void* self, tt_cdf_facts* out, tt_error* error) {
    return guarded(error, [&] { *out = std::bit_cast<tt_cdf_facts>(law(self).facts()); });
  }
  static tt_status limited_mean(const void* self, double x, double* out, tt_error* error) {
    return guarded(error, [&] {
      const auto mean = law(self).limited_mean(x);
      if (mean) *out = *mean;
      return mean.has_value();
    });
  }
  static tt_status breakpoints(const void* self, tt_sink out, tt_error* error) {
    return guarded(error, [&] {
      for (const double place : law(self).breakpoints()) Sink<double>(out).push(place);
    });
  }

  static constexpr const char* kind = "distribution";
  static constexpr const char* id = TT_CDF_LAW_1;
  static constexpr tt_cdf_law_1 table{create, destroy, answer, facts, limited_mean, breakpoints};
};

}  // namespace tailtrain::detail
