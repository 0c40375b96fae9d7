/* The audio callback: it runs the engine, wakes the publisher, and moves sound to and fro. */
#define _POSIX_C_SOURCE 200809L

#include <stdlib.h>
#include <unistd.h>

#include "block_clock.h"
#include "counter.h"
#include "demodulator.h"
#include "ring.h"
#include "stream.h"

enum { SOUND_SLOTS = 1 << 15 };
/* From portaudio.h, which the build does not need. */
enum { PA_CONTINUE = 0, PA_UNDERFLOW_OR_OVERFLOW = 0xf };

struct rd_stream {
    rd_engine *engine;
    int wake_fd;
    rd_block_clock clock;
    rd_routing routing;
    rd_ring tap, side, playback;
    atomic_bool tap_wanted;
    bool tapping;
    rd_counter callbacks, xruns, busy_ns, played_samples, dropped_samples;
};

rd_stream *rd_stream_create(rd_engine *engine, const rd_routing *routing, int wake_fd,
                            size_t tap_samples) {
    rd_stream *stream = malloc(sizeof *stream);
    if (!stream) return NULL;
    *stream = (rd_stream){.engine = engine, .routing = *routing, .wake_fd = wake_fd};
    rd_block_clock_init(&stream->clock);
    size_t side_bytes = routing->side_inputs * sizeof(float);
    size_t playback_bytes = routing->player_outputs * sizeof(float);
    if (rd_ring_create(&stream->tap, sizeof(v4), tap_samples) &&
        (!side_bytes || rd_ring_create(&stream->side, side_bytes, SOUND_SLOTS)) &&
        (!playback_bytes || rd_ring_create(&stream->playback, playback_bytes, SOUND_SLOTS)))
        return stream;
    rd_stream_destroy(stream);
    return NULL;
}

void rd_stream_destroy(rd_stream *stream) {
    if (!stream) return;
    rd_ring_destroy(&stream->tap);
    rd_ring_destroy(&stream->side);
    rd_ring_destroy(&stream->playback);
    free(stream);
}

const rd_design *rd_stream_design(const rd_stream *stream) {
    return rd_engine_design(stream->engine);
}

static void feed_tap(rd_stream *stream, const float *input, size_t samples, uint64_t first_sample) {
    const rd_design *design = rd_engine_design(stream->engine);
    size_t n = 0;
    if (!atomic_load_explicit(&stream->tap_wanted, memory_order_relaxed)) {
        stream->tapping = false;
        return;
    }
    if (!stream->tapping) { /* begin with a frame, so that a replay has the same frames */
        size_t into_frame = (size_t)((first_sample - design->first_sample) % design->decimation);
        n = into_frame ? design->decimation - into_frame : 0;
        stream->tapping = n < samples;
    }
    for (; n < samples; n++) {
        void *slot = rd_ring_vacancy(&stream->tap);
        if (!slot) {
            rd_counter_add(&stream->dropped_samples, samples - n);
            return;
        }
        v4 antennas = rd_antennas_of(design, input + n * design->input_channels);
        memcpy(slot, &antennas, sizeof antennas);
        rd_ring_commit(&stream->tap);
    }
}

static void feed_side(rd_stream *stream, const float *input, size_t samples) {
    const rd_routing *routing = &stream->routing;
    size_t stride = rd_engine_design(stream->engine)->input_channels;
    float *slot;
    for (size_t n = 0; n < samples && (slot = rd_ring_vacancy(&stream->side)); n++) {
        for (uint32_t k = 0; k < routing->side_inputs; k++)
            slot[k] = input[n * stride + routing->side_channels[k]];
        rd_ring_commit(&stream->side);
    }
}

/* Where the playback runs dry, the engine's silence stays. */
static void play_back(rd_stream *stream, float *output, size_t samples) {
    const rd_routing *routing = &stream->routing;
    size_t stride = rd_engine_design(stream->engine)->output_channels, n = 0;
    for (const float *sample; n < samples && (sample = rd_ring_oldest(&stream->playback)); n++) {
        for (uint32_t k = 0; k < routing->player_outputs; k++)
            output[n * stride + routing->player_channels[k]] = sample[k];
        rd_ring_release(&stream->playback);
    }
    rd_counter_add(&stream->played_samples, n);
}

static void wake_publisher(rd_stream *stream, uint64_t first_sample, int64_t frame) {
    rd_wake_up wake_up = {first_sample, {rd_block_clock_start_s(&stream->clock), frame}};
    ssize_t written = write(stream->wake_fd, &wake_up, sizeof wake_up);
    (void)written; /* a full pipe will wake its reader anyway */
}

void rd_stream_process(rd_stream *stream, const float *input, float *output, size_t samples,
                       int64_t frame) {
    double began_s = rd_now_s(), rate_hz = rd_stream_design(stream)->sample_rate_hz;
    uint64_t first_sample = rd_engine_count(stream->engine).samples;
    rd_block_clock_tick(&stream->clock, began_s, (double)samples / rate_hz);

    if (rd_engine_process(stream->engine, input, output, samples) > 0)
        wake_publisher(stream, first_sample, frame);
    feed_tap(stream, input, samples, first_sample);
    feed_side(stream, input, samples);
    play_back(stream, output, samples);

    rd_counter_add(&stream->callbacks, 1);
    rd_counter_add(&stream->busy_ns, (uint64_t)(1e9 * (rd_now_s() - began_s)));
}

/* Xruns are only counted. Word of them comes late, and also when no sample was lost, so the
 * engine finds dropouts in the signal itself; a recording then replays the same. */
void rd_stream_count_xrun(rd_stream *stream) { rd_counter_add(&stream->xruns, 1); }

int rd_stream_callback(const void *input, void *output, unsigned long samples,
                       const void *time_info, unsigned long status_flags, void *stream) {
    (void)time_info;
    if (status_flags & PA_UNDERFLOW_OR_OVERFLOW) rd_stream_count_xrun(stream);
    rd_stream_process(stream, input, output, samples, RD_NO_FRAME);
    return PA_CONTINUE;
}

rd_stream_counters rd_stream_count(const rd_stream *stream) {
    return (rd_stream_counters){
        .callbacks = rd_counter_read(&stream->callbacks),
        .xruns = rd_counter_read(&stream->xruns),
        .busy_ns = rd_counter_read(&stream->busy_ns),
        .played_samples = rd_counter_read(&stream->played_samples),
        .dropped_samples = rd_counter_read(&stream->dropped_samples),
    };
}

size_t rd_stream_read_side(rd_stream *stream, float *samples, size_t most) {
    return rd_ring_read(&stream->side, samples, most);
}

size_t rd_stream_queue_playback(rd_stream *stream, const float *samples, size_t count) {
    size_t n = 0, stride = stream->routing.player_outputs;
    while (n < count && rd_ring_write(&stream->playback, samples + n * stride)) n++;
    return n;
}

void rd_stream_tap(rd_stream *stream, bool open) { atomic_store(&stream->tap_wanted, open); }

size_t rd_stream_read_tap(rd_stream *stream, float *antennas, size_t most_samples) {
    return rd_ring_read(&stream->tap, antennas, most_samples);
}
