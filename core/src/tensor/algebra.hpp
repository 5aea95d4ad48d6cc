#include <tailtrain/tensor/algebra.hpp>
