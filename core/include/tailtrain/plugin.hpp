/// The plugin SDK: headers alone, on the standard library alone.
///
/// Subclass `CdfLaw`, `Distribution`, `Builder`, `GridBuilder`, `Filter`, `Truncator`, `PostProcessor` or
/// `DependenceModel`, and give it
///   static constexpr About about{"name", "What it is."};
///   static constexpr std::array parameters{Parameter::number(...), ...};  // if it has any,
///   explicit MyClass(const Arguments& arguments);                         // and this to read them.
/// Then list a library's classes once in TAILTRAIN_PLUGINS.
#pragma once

#include <tailtrain/abi/traits.h>

#include <tailtrain/sdk/export_cdf_law.hpp>
#include <tailtrain/sdk/export_dependence.hpp>
#include <tailtrain/sdk/export_stages.hpp>

namespace tailtrain {
namespace detail {

template <class T>
inline constexpr tt_traits_1 traits_table{
    (T::stage_traits.needs_exponential_sum ? std::uint32_t{TT_NEEDS_EXPONENTIAL_SUM} : 0) |
    (T::stage_traits.replaces_default ? std::uint32_t{TT_REPLACES_DEFAULT} : 0)};

template <class T, class Export>
constexpr tt_plugin describe() {
  const auto table = [](const char* id) -> const void* {
    if constexpr (requires { StageTraits{T::stage_traits}; }) {
      if (std::strcmp(id, TT_TRAITS_1) == 0) return &traits_table<T>;
    }
    if constexpr (requires { Export::composition_table; }) {
      if (std::strcmp(id, TT_COMPOSITION_1) == 0) return &Export::composition_table;
    }
    if constexpr (requires { Export::columns_table; }) {
      if (std::strcmp(id, TT_COLUMNS_1) == 0) return &Export::columns_table;
    }
    if constexpr (requires { Export::densities_table; }) {
      if (std::strcmp(id, TT_DENSITIES_1) == 0) return &Export::densities_table;
    }
    // The host asks each row, so a law that states none is spared the calls.
    if constexpr (requires {
                    requires !std::is_same_v<decltype(&T::moment_errors), decltype(&Distribution::moment_errors)>;
                  }) {
      if (std::strcmp(id, TT_MOMENT_ERRORS_1) == 0) return &Export::moment_errors_table;
    }
    return std::strcmp(id, Export::id) == 0 ? &Export::table : nullptr;
  };
  return {Export::kind, T::about.name, T::about.summary, declared<T>.data(), declared<T>.size(), table};
}

}  // namespace detail

/// The C declaration of a plugin class, for a library that lists its plugins from several source files.
template <class T>
constexpr tt_plugin plugin() {
  if constexpr (std::is_base_of_v<Distribution, T>) {
    return detail::describe<T, detail::DistributionExport<T>>();
  } else if constexpr (std::is_base_of_v<CdfLaw, T>) {
    return detail::describe<T, detail::CdfLawExport<T>>();
  } else if constexpr (std::is_base_of_v<Builder, T>) {
    return detail::describe<T, detail::BuilderExport<T>>();
  } else if constexpr (std::is_base_of_v<GridBuilder, T>) {
    return detail::describe<T, detail::GridBuilderExport<T>>();
  } else if constexpr (std::is_base_of_v<Truncator, T>) {
    return detail::describe<T, detail::TruncatorExport<T>>();
  } else if constexpr (std::is_base_of_v<Filter, T>) {
    return detail::describe<T, detail::FilterExport<T>>();
  } else if constexpr (std::is_base_of_v<DependenceModel, T>) {
    return detail::describe<T, detail::DependenceExport<T>>();
  } else {
    static_assert(std::is_base_of_v<PostProcessor, T>, "a plugin subclasses one of the six kinds");
    return detail::describe<T, detail::PostProcessorExport<T>>();
  }
}

template <class... T>
constexpr std::array<tt_plugin, sizeof...(T)> plugins() {
  return {plugin<T>()...};
}

}  // namespace tailtrain

/// Exports an array of `tt_plugin` as the library's entry point.
#define TAILTRAIN_LIBRARY(...)                                                            \
  extern "C" __attribute__((visibility("default"))) const tt_library* tailtrain_entry() { \
    static const auto listed = __VA_ARGS__;                                               \
    static const tt_library library{TT_ABI_VERSION, listed.data(), listed.size()};        \
    return &library;                                                                      \
  }

/// Exports these classes as the library's plugins.
#define TAILTRAIN_PLUGINS(...) TAILTRAIN_LIBRARY(::tailtrain::plugins<__VA_ARGS__>())
