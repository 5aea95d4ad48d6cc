#include <tailtrain/solution.hpp>

namespace tailtrain {

std::string_view version() { return TAILTRAIN_VERSION; }

}  // namespace tailtrain
