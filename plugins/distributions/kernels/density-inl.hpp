/// The densities of the beta, gamma and lognormal laws. kernels.cpp includes this once for each instruction set.

void densities(const DensityShape& shape, std::span<const double> x, std::span<double> out) {
  const V near = splat(1 / (shape.centre - shape.lower)), far = splat(1 / (shape.upper - shape.centre));
  const auto density = [&](V at) HWY_ATTR {
    const V offset = at - splat(shape.centre);
    const V log = logarithm((at - splat(shape.lower)) * near, offset * near);
    V exponent = hn::MulAdd(hn::MulAdd(splat(shape.bend), log, splat(shape.power)), log,
                            hn::MulAdd(splat(shape.rate), offset, splat(shape.level)));
    if (shape.far_power != 0) {
      const V far_log = logarithm((splat(shape.upper) - at) * far, hn::Neg(offset) * far);
      exponent = hn::MulAdd(splat(shape.far_power), far_log, exponent);
    }
    return hn::IfThenElseZero(exponent > splat(-largest_exponent), exponential(exponent).value);
  };
  std::size_t i = 0;
  for (; i + lanes <= x.size(); i += lanes) store(density(load(&x[i])), &out[i]);
  for (; i < x.size(); ++i) out[i] = hn::GetLane(density(splat(x[i])));
}
