#include <tailtrain/tensor/chebyshev.hpp>
