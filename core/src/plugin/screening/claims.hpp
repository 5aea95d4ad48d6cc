/// Holds what a law offers beside its CF against that CF. Each function takes from the screened row what does not hold,
/// and says what was seen; it says nothing if all holds. Each test is an identity or a proved inequality.
#pragma once

#include "plugin/screening/screened_row.hpp"

namespace tailtrain {

/// This one measures: it raises the bias to the noise seen, and fits a series where the CF cancels.
std::string screen_noise(ScreenedRow& screened, const Scales& scales);
std::string screen_moments(ScreenedRow& screened, const Scales& scales);
std::string screen_strip(ScreenedRow& screened, const Scales& scales);
std::string screen_support(ScreenedRow& screened, const Scales& scales);
std::string screen_envelope(ScreenedRow& screened, const Scales& scales);
std::string screen_atoms(ScreenedRow& screened, const Scales& scales);
std::string screen_jumps(ScreenedRow& screened, const Scales& scales);
std::string screen_closed_form(ScreenedRow& screened, const Scales& scales);

}  // namespace tailtrain
