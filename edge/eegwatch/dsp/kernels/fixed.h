/* Integer helpers that the kernels share.
 *
 * Beyond C99, the kernels assume only that >> of a negative number rounds down, as it does with
 * every compiler for a two's complement machine. They never shift a negative number left.
 */
#ifndef EW_FIXED_H
#define EW_FIXED_H

#include <stdint.h>

/* Compiler extensions only make the same arithmetic faster. EW_PLAIN turns them off. */
#if defined(__GNUC__) && !defined(EW_PLAIN)
#define EW_GNU_C
#endif

/* Build a function, with all that it calls, for AVX2 and AVX-512 as well, and choose when it is
 * loaded. Every aarch64 processor has NEON, so it needs no choice. EW_NO_DISPATCH keeps
 * x86-64 to vectors as narrow as NEON's, for benchmarks. */
#if defined(EW_GNU_C) && !defined(__clang__) && __GNUC__ >= 12 && defined(__x86_64__) && \
    defined(__GLIBC__) && !defined(EW_NO_DISPATCH)
#define EW_DISPATCH \
    __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
/* Only AVX-512 multiplies vectors of 64-bit integers. */
#define EW_HAS_WIDE_PRODUCTS __builtin_cpu_supports("x86-64-v4")
#else
#define EW_DISPATCH
#endif

/* GCC unrolls a short loop before it tries to vectorise it, and then cannot. */
#ifdef EW_GNU_C
#define EW_KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define EW_KEEP_LOOP
#endif

#define EW_POW2(bits) ((int64_t)1 << (bits))

static inline int32_t ew_min(int32_t a, int32_t b) { return a < b ? a : b; }

static inline int32_t ew_max(int32_t a, int32_t b) { return a > b ? a : b; }

static inline int32_t ew_limit32(int32_t value, int32_t limit)
{
    return ew_max(-limit, ew_min(value, limit));
}

static inline int64_t ew_limit64(int64_t value, int64_t limit)
{
    value = value > limit ? limit : value;
    return value < -limit ? -limit : value;
}

static inline int32_t ew_saturate32(int64_t value)
{
    return (int32_t)(value > INT32_MAX ? INT32_MAX : value < INT32_MIN ? INT32_MIN : value);
}

/* value / 2^bits, to the nearest. */
static inline int64_t ew_round(int64_t value, int bits)
{
    return (value + (EW_POW2(bits) >> 1)) >> bits;
}

/* value x fraction, for a Q31 fraction from 0 to 1. In two parts, as the product has 94 bits. */
static inline int64_t ew_multiply_q31(int64_t value, int64_t fraction)
{
    return (value >> 31) * fraction + ((value & INT32_MAX) * fraction >> 31);
}

/* The smallest b for which value < 2^b. */
static inline int ew_bit_length(uint64_t value)
{
#ifdef EW_GNU_C
    return value ? 64 - __builtin_clzll(value) : 0;
#else
    int bits = 0;
    for (int step = 32; step > 0; step /= 2) {
        if (value >> (bits + step))
            bits += step;
    }
    return bits + (value != 0);
#endif
}

/* The index of the lowest bit that is set. One must be. */
static inline int ew_lowest_bit(uint64_t value)
{
#ifdef EW_GNU_C
    return __builtin_ctzll(value);
#else
    return ew_bit_length(value & -value) - 1;
#endif
}

#endif
