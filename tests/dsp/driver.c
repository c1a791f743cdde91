/* Runs the kernels for builds.py, in builds that Python cannot load.
 *
 * A request on standard input is a kernel's letter, three 32-bit numbers, and its arrays, each
 * after its 32-bit length in bytes. The reply is the arrays again. Every array has an allocation of
 * exactly its own size, so that AddressSanitizer sees any access beyond it.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "biquad.h"
#include "emd.h"
#include "rls.h"

typedef struct {
    void *data;
    uint32_t bytes;
} array;

static void receive(void *data, size_t bytes)
{
    if (fread(data, 1, bytes, stdin) != bytes)
        exit(2);
}

static void run_emd(const uint32_t *numbers, const array *arrays)
{
    size_t n = arrays[0].bytes / sizeof(int32_t), bytes = ew_emd_scratch_bytes(n);
    ew_emd_options options = {(int32_t)numbers[0], (int32_t)numbers[1], numbers[2]};
    void *scratch = memset(malloc(bytes), 0x80, bytes);
    ew_emd(arrays[0].data, n, &options, arrays[1].data, scratch);
    free(scratch);
}

static void run_biquad(size_t channels, const array *arrays)
{
    ew_biquad_process(arrays[0].data, arrays[0].bytes / sizeof(ew_biquad), arrays[1].data,
                      arrays[2].data, arrays[3].data, channels,
                      arrays[2].bytes / sizeof(int32_t) / channels);
}

static void run_rls(const uint32_t *numbers, const array *arrays)
{
    ew_rls rls = {numbers[0], numbers[1], numbers[2], arrays[0].data};
    ew_rls_process(&rls, arrays[1].data, arrays[2].data, arrays[3].data, arrays[4].data,
                   arrays[3].bytes);
}

int main(void)
{
    for (int kernel; (kernel = getchar()) != EOF; fflush(stdout)) {
        uint32_t numbers[3];
        array arrays[5];
        int count = kernel == 'e' ? 2 : kernel == 'b' ? 4 : 5;
        receive(numbers, sizeof numbers);
        for (int i = 0; i < count; i++) {
            receive(&arrays[i].bytes, sizeof arrays[i].bytes);
            arrays[i].data = malloc(arrays[i].bytes);
            receive(arrays[i].data, arrays[i].bytes);
        }

        if (kernel == 'e')
            run_emd(numbers, arrays);
        else if (kernel == 'b')
            run_biquad(numbers[0], arrays);
        else
            run_rls(numbers, arrays);

        for (int i = 0; i < count; i++) {
            fwrite(arrays[i].data, 1, arrays[i].bytes, stdout);
            free(arrays[i].data);
        }
    }
    return 0;
}
