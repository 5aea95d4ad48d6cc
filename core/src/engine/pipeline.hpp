#pragma once

#include <memory>
#include <string>
#include <tailtrain/sdk/grid.hpp>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain {

template <class Interface>
struct Stage {
  std::string name;
  /// Null for a stage that is not there.
  std::shared_ptr<const Interface> plugin;
  StageTraits traits;
};

/// What an inversion is told to use.
struct Pipeline {
  enum class Form { cheapest, vector, train };
  enum class Filtering { as_needed, always, never };

  Form form = Form::cheapest;
  Filtering filtering = Filtering::as_needed;
  /// Whether the user chose the form.
  bool by_name = false;
  /// As in `Options`.
  int bits = 0;
  std::size_t leaf_size = 0;

  /// The user's builder, if any, and those of plugin/defaults.hpp.
  Stage<Builder> named_builder, smooth_builder, every_index_builder, terms_builder, cross_builder;
  Stage<Filter> filter;
  Stage<Truncator> truncator;

  /// Whether the grid or the filter is not the inversion's to adapt.
  [[nodiscard]] bool forced() const { return bits > 0 || filtering == Filtering::always; }
};

}  // namespace tailtrain
