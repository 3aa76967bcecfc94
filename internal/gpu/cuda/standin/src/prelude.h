// CUDA C for a host compiler. It comes before a kernel's source, which is not
// changed. It includes no system header, since NVRTC has none either.
#include "hooks.h"

#define __global__
#define __device__
#define __forceinline__ inline __attribute__((always_inline))
#define __launch_bounds__(...)
// One block runs at a time. The alignment leaves a gap after every array.
#define __shared__ __attribute__((aligned(1 << 16))) static

#define threadIdx (Dim3{standin_thread(), 0, 0})
#define blockIdx (Dim3{standin_block(), 0, 0})

#define __syncthreads() standin_barrier(__LINE__)

#define UNCHECKED static inline __attribute__((no_sanitize("thread"), unused))
#define INTRINSIC static inline __attribute__((always_inline, unused))

template <class To, class From> INTRINSIC To standin_cast(From from) { return __builtin_bit_cast(To, from); }

INTRINSIC unsigned __float_as_uint(float a) { return standin_cast<unsigned>(a); }
INTRINSIC float __uint_as_float(unsigned a) { return standin_cast<float>(a); }
INTRINSIC long long __double_as_longlong(double a) { return standin_cast<long long>(a); }
INTRINSIC double __longlong_as_double(long long a) { return standin_cast<double>(a); }

template <int bytes> struct Word;
template <> struct Word<4> { typedef unsigned Type; };
template <> struct Word<8> { typedef unsigned long long Type; };

template <class T> INTRINSIC T __shfl_sync(unsigned mask, T value, int source) {
	typedef typename Word<sizeof(T)>::Type Bits;
	return standin_cast<T>((Bits)standin_warp(WarpShuffle, mask, standin_cast<Bits>(value), source & 31));
}

INTRINSIC void __syncwarp(unsigned mask = ~0u) { standin_warp(WarpSync, mask, 0, 0); }
template <class T> INTRINSIC T __ldg(const T *address) { return *address; }

template <class T> UNCHECKED __attribute__((noinline)) T atomicMin(T *address, T value) {
	standin_atomic(address, sizeof(T));
	T old = *address;
	if (value < old) *address = value;
	return old;
}

#define UNARY(name) \
	INTRINSIC float name(float a) { return __builtin_##name##f(a); } \
	INTRINSIC double name(double a) { return __builtin_##name(a); }
#define BINARY(name) \
	INTRINSIC float name(float a, float b) { return __builtin_##name##f(a, b); } \
	INTRINSIC double name(double a, double b) { return __builtin_##name(a, b); }
UNARY(fabs) UNARY(sqrt) UNARY(cbrt) UNARY(exp) UNARY(exp2) UNARY(expm1) UNARY(log) UNARY(log1p) UNARY(log2) UNARY(log10)
UNARY(sin) UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh) UNARY(cosh) UNARY(tanh)
UNARY(erf) UNARY(floor) UNARY(ceil) UNARY(round) UNARY(rint)
BINARY(pow) BINARY(atan2) BINARY(hypot)

// As on a card, a NaN is dropped and -0 is less than 0.
template <class T> INTRINSIC T fmin(T a, T b) { return a < b || b != b || (a == b && __builtin_signbit(a)) ? a : b; }
template <class T> INTRINSIC T fmax(T a, T b) { return a > b || b != b || (a == b && __builtin_signbit(b)) ? a : b; }

INTRINSIC double standin_radians(double halfTurns) { return 3.14159265358979323846 * (halfTurns - 2 * rint(halfTurns / 2)); }
INTRINSIC double sinpi(double a) { return sin(standin_radians(a)); }
INTRINSIC double cospi(double a) { return cos(standin_radians(a)); }
INTRINSIC float sinpi(float a) { return sinpi((double)a); }
INTRINSIC float cospi(float a) { return cospi((double)a); }

// A product that is rounded on its own, and never fused into a sum.
template <class T> INTRINSIC T standin_rounded(T product) {
	asm("" : "+m"(product));
	return product;
}
INTRINSIC float __fmul_rn(float a, float b) { return standin_rounded(a * b); }
INTRINSIC double __dmul_rn(double a, double b) { return standin_rounded(a * b); }

INTRINSIC unsigned min(unsigned a, unsigned b) { return a < b ? a : b; }

template <class Argument> constexpr unsigned standin_size(void (*)(Argument)) { return sizeof(Argument); }
template <class Argument> UNCHECKED void standin_call(void (*kernel)(Argument), const void *argument) {
	kernel(*(const Argument *)argument);
}

#define STANDIN_KERNEL(name, maxThreads) \
	UNCHECKED void standin_call_##name(const void *argument) { standin_call(name, argument); } \
	extern "C" const KernelEntry standin_kernel_##name = {standin_call_##name, standin_size(name), maxThreads};

#undef UNARY
#undef BINARY
#undef INTRINSIC
