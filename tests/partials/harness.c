/* Runs the tracker, both ways, over frames from files: MODEL COUNTS PEAKS. It prints the most
 * tracks that were confirmed at once, and the number of peaks that have a track at the end. */
#include <stdio.h>
#include <stdlib.h>

#include "partials.h"

static void *load(const char *path, size_t item_size, size_t *count) {
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END)) abort();
    *count = (size_t)ftell(file) / item_size;
    rewind(file);
    void *items = malloc(*count * item_size);
    if (fread(items, item_size, *count, file) != *count) abort();
    fclose(file);
    return items;
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    size_t models, frames, total, most = 0, owned = 0;
    rd_partial_model *model = load(argv[1], sizeof *model, &models);
    uint32_t *counts = load(argv[2], sizeof *counts, &frames);
    rd_peak *peaks = load(argv[3], sizeof *peaks, &total);
    rd_partial_point points[RD_MOST_TRACKS];

    rd_bank *bank = rd_bank_create(model, 16);
    for (size_t f = 0, start = 0; f < frames; start += counts[f++]) {
        rd_follow_forward(bank, peaks + start, counts[f]);
        size_t confirmed = rd_read_confirmed(bank, points);
        if (confirmed > most) most = confirmed;
    }
    if (!rd_follow_backward(bank, peaks, counts, frames)) return 1;
    for (size_t n = 0; n < total; n++) owned += peaks[n].track != RD_NO_TRACK;
    printf("%zu %zu\n", most, owned);

    rd_bank_destroy(bank);
    free(model);
    free(counts);
    free(peaks);
}
