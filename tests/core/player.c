/* player DESIGN TUNING SAMPLES: prints the sample of each whack, and then the sample count.
 * It needs nothing but the C library, so that it runs for another processor under an emulator. */
#include <stdio.h>

#include "radiodrum.h"

enum { BLOCK = 64 };

static rd_design design;
static rd_tuning tuning;

static bool load(const char *path, void *into, size_t size) {
    FILE *file = fopen(path, "rb");
    return file && fread(into, size, 1, file) == 1 && fgetc(file) == EOF;
}

int main(int count, char **arguments) {
    if (count != 4 || !load(arguments[1], &design, sizeof design) ||
        !load(arguments[2], &tuning, sizeof tuning))
        return 2;
    rd_engine *engine = rd_engine_create(&design, &tuning, NULL);
    FILE *samples = fopen(arguments[3], "rb");
    float input[BLOCK][RD_ANTENNAS];
    for (size_t size; (size = fread(input, sizeof input[0], BLOCK, samples));) {
        rd_engine_process(engine, input[0], NULL, size);
        for (rd_whack whack; rd_engine_read_whacks(engine, &whack, 1);)
            printf("%llu\n", (unsigned long long)whack.sample);
    }
    printf("%llu\n", (unsigned long long)rd_engine_count(engine).samples);
    return 0;
}
