/// Tensor-train algebra on grids of 2^1 to 2^60 points. Nothing here expands a train.
#pragma once

#include <cstdint>
#include <span>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain::tensor {

inline constexpr std::size_t max_bits = 60;

/// coefficient * exp(rate * k), of rank 1.
Train exponential(std::size_t bits, Term term);

Train add(const Train& a, const Train& b);
Train hadamard(const Train& a, const Train& b);
void scale(Train& train, Complex factor);
/// The sum over k of conj(a(k)) b(k).
Complex inner(const Train& a, const Train& b);
double norm(const Train& train);

/// The lowest ranks within the rule. Throws `Fault::over_limit` past its cap.
Truncated round(Train train, const Truncation& rule);

Complex evaluate(const Train& train, std::uint64_t index);
/// The sum over k of train(k) exp(-2 pi i k turns): the Fourier transform at any point, on the grid or off it.
/// Each bit's phase is reduced exactly.
Complex fourier_sum(const Train& train, double turns);

/// The ranks between the cores.
std::vector<std::size_t> ranks(const Train& train);
std::size_t max_rank(const Train& train);
std::size_t bytes(const Train& train);

}  // namespace tailtrain::tensor
