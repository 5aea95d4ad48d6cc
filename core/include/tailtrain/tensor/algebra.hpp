/// Tensor-train algebra on grids of 2^1 to 2^60 points. Link `tailtrain::tensor` to use it.
#pragma once

#include <cstdint>
#include <span>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain::tensor {

inline constexpr std::size_t max_bits = 60;

/// At each bond, what lies below this share of a train's L2 norm is noise. A long flat stretch raises that
/// norm: ones on 2^60 points have 2^30.
inline constexpr double rounding_floor = 4 * std::numeric_limits<double>::epsilon();

/// Throws `Fault::failed` unless both trains are well formed and on one grid.
void require_alike(const Train& a, const Train& b);

/// coefficient * exp(rate * k), of rank 1.
Train exponential(std::size_t bits, Term term);
/// The sum of such terms, exactly: its rank is their number.
Train exponential_sum(std::size_t bits, std::span<const Term> terms);
/// The same rounded, without forming it.
Truncated exponential_sum(std::size_t bits, std::span<const Term> terms, const Truncation& rule);
/// start + slope * k, of rank 2.
Train line(std::size_t bits, double start, double slope);
/// 1 where k >= first and 0 before, of rank 2.
Train step(std::size_t bits, std::uint64_t first);

Train add(const Train& a, const Train& b);
Train hadamard(const Train& a, const Train& b);
void scale(Train& train, Complex factor);
/// The sum over k of conj(a(k)) b(k).
Complex inner(const Train& a, const Train& b);
double norm(const Train& train);

/// The lowest ranks within the rule. Throws `Fault::over_limit` past its cap. A tolerance below the
/// rounding floor is raised to it; `discarded` then says so, as it counts the noise too.
Truncated round(const Train& train, const Truncation& rule);
/// The Hadamard product, rounded without forming it.
Truncated multiply(const Train& a, const Train& b, const Truncation& rule);
/// The sum over k of train(k) exp(sign 2 pi i j k / 2^bits) for every j, rounded without forming it.
Truncated fourier_transform(const Train& train, int sign, const Truncation& rule);

/// Of twice the rank.
Train real_part(const Train& train);
/// A core with its two bonds swapped.
Core mirrored(const Core& core);
/// The same entries with the bits of each index in reverse order.
Train bit_reversed(const Train& train);
/// The entries whose bit at `site` is `bit`, on a grid of half the size.
Train fix_bit(Train train, std::size_t site, std::size_t bit);

Complex evaluate(const Train& train, std::uint64_t index);
/// Many entries, for less than one by one: they share the products of their leading and of their trailing cores.
std::vector<Complex> entries(const Train& train, std::span<const std::uint64_t> indices);
/// Writes the entries from `first` on, for one product and sum a bond state each. Throws `Fault::failed` if they
/// pass the end of the grid.
void expand(const Train& train, std::uint64_t first, std::span<Complex> out);
/// The sum over k of train(k) exp(-2 pi i k turns): the Fourier transform at any point, on the grid or off it.
/// Each bit's phase is reduced exactly.
Complex fourier_sum(const Train& train, double turns);

/// The ranks between the cores.
std::vector<std::size_t> ranks(const Train& train);
std::size_t max_rank(const Train& train);
std::size_t bytes(const Train& train);

}  // namespace tailtrain::tensor
