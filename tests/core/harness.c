/* Runs the core outside Python, so that sanitizers and an allocation counter see nothing else.
 *
 *     harness DESIGN TUNING SAMPLES
 *
 * One thread plays the samples through the callback in odd blocks, while another reads the
 * rings and retunes. It prints the whacks fired, and the allocations made on the audio thread. */
#define _POSIX_C_SOURCE 200809L

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "radiodrum.h"

enum { LARGEST_BLOCK = 700 };

static _Thread_local unsigned long allocations;

/* AddressSanitizer calls this for every allocation, those inside the C library too. */
void __sanitizer_malloc_hook(const volatile void *memory, size_t size);
void __sanitizer_malloc_hook(const volatile void *memory, size_t size) {
    (void)memory, (void)size;
    allocations++;
}

static rd_design design;
static rd_tuning tuning;
static const rd_routing routing = {2, {3, 0}, 1, {1}};
static rd_engine *engine;
static rd_stream *stream;
static atomic_bool finished;

static FILE *opened(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) abort();
    return file;
}

static void load(const char *path, void *into, size_t size) {
    FILE *file = opened(path);
    if (fread(into, size, 1, file) != 1) abort();
    fclose(file);
}

static void *control(void *whack_count) {
    static rd_position positions[100];
    static rd_whack whacks[RD_WHACK_SLOTS];
    static float tapped[1000][RD_ANTENNAS];
    for (bool last = false; !last;) {
        last = atomic_load(&finished);
        for (size_t n = rd_engine_read_positions(engine, positions, 100); n--;)
            rd_surface_locate_all(tuning.surfaces, positions[n].antennas, positions[n].position_m,
                                  1);
        *(size_t *)whack_count += rd_engine_read_whacks(engine, whacks, RD_WHACK_SLOTS);
        rd_stream_read_tap(stream, tapped[0], 1000);
        rd_stream_read_side(stream, tapped[0], 1000);
        rd_stream_queue_playback(stream, tapped[0], 1000);
        rd_engine_retune(engine, &tuning);
    }
    return NULL;
}

int main(int count, char **arguments) {
    if (count != 4) return 2;
    load(arguments[1], &design, sizeof design);
    load(arguments[2], &tuning, sizeof tuning);
    unsigned long before = allocations, playing = 0;
    engine = rd_engine_create(&design, &tuning);
    stream = rd_stream_create(engine, &routing, open("/dev/null", O_WRONLY), 4096);
    unsigned long creating = allocations - before;
    rd_stream_tap(stream, true);

    size_t whacks = 0;
    pthread_t controller;
    pthread_create(&controller, NULL, control, &whacks);
    FILE *samples = opened(arguments[3]);
    for (size_t turn = 0, size = 1; size > 0; turn++) {
        /* Buffers of exactly the block's size, so that one float too far is caught. */
        size = 1 + turn * 37 % LARGEST_BLOCK;
        float *input = malloc(size * design.input_channels * sizeof *input);
        float *output = malloc(size * design.output_channels * sizeof *output);
        size = fread(input, design.input_channels * sizeof *input, size, samples);
        if (turn == 500) rd_engine_fade_out(engine);
        before = allocations;
        rd_stream_callback(input, output, size, NULL, turn % 50, stream);
        playing += allocations - before;
        free(input);
        free(output);
    }
    atomic_store(&finished, true);
    pthread_join(controller, NULL);

    fclose(samples);
    rd_stream_destroy(stream);
    rd_engine_destroy(engine);
    printf("%zu %lu %lu\n", whacks, creating, playing);
    return 0;
}
