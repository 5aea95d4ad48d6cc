/// Puts a dependence model behind its C table.
#pragma once

#include <tailtrain/sdk/dependence.hpp>
#include <tailtrain/sdk/export_distribution.hpp>

namespace tailtrain::detail {

template <class T>
struct DependenceExport {
  struct Held {
    T model;
    Factors factors = static_cast<const DependenceModel&>(model).factors();
  };
  static const DependenceModel& model(const void* self) { return static_cast<const Held*>(self)->model; }

  static tt_status create(const tt_argument* arguments, void** self, tt_error* error) {
    return guarded(error, [&] {
      if constexpr (std::is_constructible_v<T, const Arguments&>) {
        *self = new Held{T(Arguments(declared<T>, arguments, 0))};
      } else {
        *self = new Held{T()};
      }
    });
  }
  static void destroy(void* self) { delete static_cast<Held*>(self); }
  static tt_status factors(const void* self, tt_factors* out, tt_error* /*error*/) {
    const Factors& held = static_cast<const Held*>(self)->factors;
    *out = {held.common.c_str(), held.variances.data(), held.variances.size(), held.is_gaussian ? 1 : 0};
    return TT_OK;
  }
  static tt_status thresholds(const void* self, const double* probabilities, std::size_t size, double* out,
                              tt_error* error) {
    return guarded(error, [&] {
      for (std::size_t i = 0; i < size; ++i) out[i] = model(self).threshold(probabilities[i]);
    });
  }
  static tt_status chances(const void* self, const tt_latent* rows, std::size_t size, double sector, double common,
                           double* out, tt_error* error) {
    return guarded(error, [&] {
      model(self).chances({reinterpret_cast<const Latent*>(rows), size}, {sector, common}, {out, size});
    });
  }

  static constexpr const char* kind = "dependence";
  static constexpr const char* id = TT_DEPENDENCE_1;
  static constexpr tt_dependence_1 table{
      static_cast<std::int32_t>(T::sectors), create, destroy, factors, thresholds, chances};
};

}  // namespace tailtrain::detail
