/* A cascade of second-order filters on each channel, after its DC level is subtracted.
 *
 * Format    Coefficients are Q30. Between sections a sample is a count with 24 fraction
 *           bits. Direct form I, with an exact accumulator and one rounding a section.
 * Headroom  Each section saturates at 2^28 counts: 16 times a rail-to-rail step of a 24-bit ADC.
 *           No int32 input and no coefficients can overflow it.
 * Rounding  To the nearest. With poles down to 0.05 Hz at 250 Hz, limit cycles and DC error stay
 *           under a tenth of a count, so none reaches the output.
 * Time      Ten multiplications for each sample and section, whatever the signal.
 */
#ifndef EW_BIQUAD_H
#define EW_BIQUAD_H

#include <stddef.h>
#include <stdint.h>

#define EW_BIQUAD_COEFFICIENT_BITS 30

/* y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] - a1 y[n-1] - a2 y[n-2] */
typedef struct {
    int32_t b0, b1, b2, a1, a2;
} ew_biquad;

/* The length of the state. A state of zeros takes its next samples as the DC levels. */
size_t ew_biquad_state_words(size_t sections, size_t channels);

/* `input` and `output` hold n samples of one channel after another. */
void ew_biquad_process(const ew_biquad *cascade, size_t sections, int32_t *state,
                       const int32_t *input, int32_t *output, size_t channels, size_t n);

#endif
