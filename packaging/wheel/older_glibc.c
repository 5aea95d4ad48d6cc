// Two calls would tie the wheel to a glibc later than 2.34. The linker's --wrap sends them here.
#include <stdlib.h>
#include <sys/random.h>

// glibc 2.35 gave hypot a new version, and keeps the old one.
double first_hypot(double x, double y);
__asm__(".symver first_hypot, hypot@GLIBC_2.2.5");

double __wrap_hypot(double x, double y) { return first_hypot(x, y); }

// Expat salts its hash tables with a few bytes from arc4random_buf, of glibc 2.36. That cannot report a failure either.
void __wrap_arc4random_buf(void* bytes, size_t count) {
  if (getentropy(bytes, count) != 0) abort();
}
