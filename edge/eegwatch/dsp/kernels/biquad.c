#include "biquad.h"

#include "fixed.h"

#define FRACTION_BITS 24
#define COUNT_LIMIT EW_POW2(28)
/* Channels are filtered this many at a time, one in each lane of a vector. */
#define LANES 8
/* Samples are moved into the lanes this many at a time: a vector load just after scalar stores to
 * the same place would stall. */
#define CHUNK 32

/* One sample of each lane. Whole counts and fractions are kept apart, so that every product is of
 * 32 x 32 bits, which NEON can form. */
typedef struct {
    int32_t whole[LANES], fraction[LANES];
} samples;

/* The state of a group of lanes is rows of LANES words: whether it has started, the DC levels, and
 * then the last two `samples` at the input and after each section. */
enum { STARTED, LEVELS, HISTORY };

static inline size_t group_words(size_t sections) { return (HISTORY + 4 * (sections + 1)) * LANES; }

size_t ew_biquad_state_words(size_t sections, size_t channels)
{
    return (channels + LANES - 1) / LANES * group_words(sections);
}

/* `past` holds x[n-1], x[n-2], y[n-1] and y[n-2]. */
#define PRODUCTS(part)                                                                       \
    ((int64_t)section.b0 * x->part[lane] + (int64_t)section.b1 * past[0].part[lane] +        \
     (int64_t)section.b2 * past[1].part[lane] - (int64_t)section.a1 * past[2].part[lane] -   \
     (int64_t)section.a2 * past[3].part[lane])

static inline void remember(samples *restrict past, const samples *restrict x, int lane)
{
    past[1].whole[lane] = past[0].whole[lane];
    past[1].fraction[lane] = past[0].fraction[lane];
    past[0].whole[lane] = x->whole[lane];
    past[0].fraction[lane] = x->fraction[lane];
}

/* Replaces x with the section's output. */
static inline void filter(ew_biquad section, samples *restrict past, samples *restrict x)
{
    EW_KEEP_LOOP
    for (int lane = 0; lane < LANES; lane++) {
        int64_t sum = PRODUCTS(whole) + (PRODUCTS(fraction) >> FRACTION_BITS);
        int64_t y = ew_limit64(ew_round(sum, EW_BIQUAD_COEFFICIENT_BITS - FRACTION_BITS),
                               COUNT_LIMIT << FRACTION_BITS);
        remember(past, x, lane);
        x->whole[lane] = (int32_t)(y >> FRACTION_BITS);
        x->fraction[lane] = (int32_t)(y & (EW_POW2(FRACTION_BITS) - 1));
    }
}

static inline void run_cascade(const ew_biquad *cascade, size_t sections, samples *past, samples *x)
{
    for (size_t s = 0; s < sections; s++, past += 2)
        filter(cascade[s], past, x);
    past[1] = past[0];
    past[0] = *x;
}

static inline int32_t rounded(const samples *value, size_t lane)
{
    return value->whole[lane] + (value->fraction[lane] >> (FRACTION_BITS - 1));
}

static inline void process_group(const ew_biquad *cascade, size_t sections, int32_t *state,
                                 const int32_t *input, int32_t *output, size_t channels, size_t n)
{
    int32_t *levels = state + LEVELS * LANES;
    /* Without its offset the signal starts at zero, where filters at rest expect it. */
    if (n > 0 && !state[STARTED]) {
        state[STARTED] = 1;
        for (size_t c = 0; c < channels; c++)
            levels[c] = input[c * n];
    }
    samples chunk[CHUNK] = {{{0}, {0}}};
    for (size_t first = 0; first < n; first += CHUNK) {
        const size_t length = n - first < CHUNK ? n - first : CHUNK;
        for (size_t c = 0; c < channels; c++) {
            for (size_t i = 0; i < length; i++) {
                int64_t count = (int64_t)input[c * n + first + i] - levels[c];
                chunk[i].whole[c] = (int32_t)ew_limit64(count, COUNT_LIMIT);
                chunk[i].fraction[c] = 0;
            }
        }
        for (size_t i = 0; i < length; i++)
            run_cascade(cascade, sections, (samples *)(state + HISTORY * LANES), &chunk[i]);
        for (size_t c = 0; c < channels; c++) {
            for (size_t i = 0; i < length; i++)
                output[c * n + first + i] = rounded(&chunk[i], c);
        }
    }
}

EW_DISPATCH void ew_biquad_process(const ew_biquad *cascade, size_t sections, int32_t *state,
                                   const int32_t *input, int32_t *output, size_t channels, size_t n)
{
    for (size_t c = 0; c < channels; c += LANES, state += group_words(sections)) {
        size_t lanes = channels - c < LANES ? channels - c : LANES;
        process_group(cascade, sections, state, input + c * n, output + c * n, lanes, n);
    }
}
