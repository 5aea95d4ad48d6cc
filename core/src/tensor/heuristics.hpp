/// The tuned constants of the train algebra. `rounding_floor` is public, in algebra.hpp.
#pragma once

#include <tailtrain/tensor/matrix.hpp>

namespace tailtrain::tensor {

/// What a smooth function of the index keeps at full precision.
inline constexpr Index smooth_rank = 16;
/// Higher ranks seldom survive rounding; where they do, the sketch grows.
inline constexpr Index highest_likely_rank = 2 * smooth_rank;
/// A bond of the Fourier operator interpolates less than one turn of a phase; this many points do so to rounding.
inline constexpr Index fourier_points = 22;
/// A factor of an exponential below the exponential of this counts for nothing beside the term's first value.
inline constexpr double negligible_exponent = -42;
/// Where rate times a stretch's length is at most 1, this many terms of Taylor's series about its middle are exact.
inline constexpr Index taylor_terms = 15;
/// A sum of exponentials whose bonds are no wider than this needs no sketch. Its first sweep gets the second share of
/// the tolerance.
inline constexpr Index widest_unsketched_sum = 96;
inline constexpr double first_sweep_share = 1.0 / 8;

/// A sketched basis is trusted when so many samples beyond it add nothing.
inline constexpr Index spare_samples = 6;
/// A sketch crosses each bond about this many times, where orthogonalising it whole crosses it once.
inline constexpr double sketch_passes = 4;
/// A sketch only estimates what it loses, so it gets a small share of the tolerance and is charged a multiple of
/// its estimate.
inline constexpr double sketch_share = 1.0 / 64, sketch_safety_factor = 8;
/// At the rounding floor that estimate is mostly the samples' own noise, so the charge stops at so many floors.
inline constexpr double sketch_noise_floors = 4;
/// The second sweep seldom takes more than a few from a sketched rank, and never divides it by this.
inline constexpr Index most_rank_reduction = 2;

/// The first QR of a truncated SVD may drop this share of the tolerance, which is only a sixteenth of its square.
inline constexpr double first_qr_share = 0.25;
/// Two QRs sort the directions nearly by size, so only so many on each side of the cut are in doubt.
inline constexpr Index beside_cut = 4;
/// A direction whose square is this many times the tolerance's stays, however it is turned.
inline constexpr double surely_kept_square = 100;
/// Squares below this, in a matrix of norm 1, have lost their digits.
inline constexpr double underflow_square = 1e-280;
/// A matrix whose squared norm is within this factor of 1 needs no scaling.
inline constexpr double tame_square = 1e60;
/// A Kronecker product of so few entries costs less formed than applied a factor at a time.
inline constexpr Index most_formed_entries = 16;
/// So many packed columns of a product's first factor stay in the first cache, and so does a whole factor of
/// the second size.
inline constexpr Index packed_depth = 128, most_unpacked_entries = 2048;

}  // namespace tailtrain::tensor
