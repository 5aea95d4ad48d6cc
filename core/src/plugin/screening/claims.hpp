/// Holds what a law offers beside its CF against that CF. Each function takes from the specimen what does not hold,
/// and says what was seen; it says nothing if all holds. Each test is an identity or a proved inequality.
#pragma once

#include "plugin/screening/scales.hpp"

namespace tailtrain {

std::string screen_moments(Specimen& specimen, const Scales& scales);
std::string screen_strip(Specimen& specimen, const Scales& scales);
std::string screen_support(Specimen& specimen, const Scales& scales);
std::string screen_envelope(Specimen& specimen, const Scales& scales);
std::string screen_atoms(Specimen& specimen, const Scales& scales);
std::string screen_jumps(Specimen& specimen, const Scales& scales);
std::string screen_closed_form(Specimen& specimen, const Scales& scales);

}  // namespace tailtrain
