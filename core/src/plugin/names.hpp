/// Names as people type them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tailtrain {

std::string_view strip_any(std::string_view text, std::string_view edges);
/// Trimmed and in lower case, with '-' for '_' and for inner spaces. Names are compared in this form.
std::string fold_name(std::string_view name);

/// A sentence that offers the known names nearest to `name`, or all of them when none is near.
std::string suggest_names(std::string_view name, const std::vector<std::string>& known);

/// At most `size` bytes of the text, and then dots if there were more.
std::string cut_short(std::string_view text, std::size_t size);
/// A user's text in single quotes, cut short if it is long.
std::string quote_name(std::string_view name);

}  // namespace tailtrain
