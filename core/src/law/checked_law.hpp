#pragma once

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// A pipeline whose grid, filter or kernel the user forced. Its values stand as they are, and their errors are
/// measured: the distance to the reference, plus the reference's own error.
std::unique_ptr<Law> make_checked_law(std::unique_ptr<Law> forced, std::unique_ptr<Law> reference, Context& context);

}  // namespace tailtrain
