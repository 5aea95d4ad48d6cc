#pragma once

#include "engine/exact/layout.hpp"
#include "engine/exact/masses.hpp"

namespace tailtrain::exact {

/// The laws of the layout's two halves, without the shift.
std::array<List, 2> fold_halves(const Parts& parts, const Layout& layout, const Work& work);

}  // namespace tailtrain::exact
