/* JACK's process callback for a stream, which interleaves the channels that JACK keeps apart. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "counter.h"
#include "stream.h"

/* A longer block goes through in pieces, so the server may change its size at any time. */
enum { PIECE = 256 };

typedef struct {
    void *port;
    float *buffer;
} channel;

struct rd_jack_audio {
    rd_jack_library jack;
    rd_stream *stream;
    size_t inputs, outputs;
    float *interleaved; /* a piece of the inputs, and then one of the outputs */
    atomic_bool started, xrun;
    rd_counter idle_cycles;
    channel channels[];
};

rd_jack_audio *rd_jack_audio_create(const rd_jack_library *jack, rd_stream *stream,
                                    void *const *ports) {
    const rd_design *design = rd_stream_design(stream);
    size_t count = design->input_channels + design->output_channels;
    size_t piece_bytes = count * PIECE * sizeof(float);
    rd_jack_audio *audio = malloc(sizeof *audio + count * sizeof(channel) + piece_bytes);
    if (!audio) return NULL;
    *audio = (rd_jack_audio){.jack = *jack,
                             .stream = stream,
                             .inputs = design->input_channels,
                             .outputs = design->output_channels,
                             .interleaved = (float *)(audio->channels + count)};
    for (size_t k = 0; k < count; k++) audio->channels[k] = (channel){.port = ports[k]};
    memset(audio->interleaved, 0, piece_bytes); /* so that the audio thread takes no page fault */
    return audio;
}

void rd_jack_audio_destroy(rd_jack_audio *audio) { free(audio); }

static void play_piece(rd_jack_audio *audio, size_t first, size_t samples, uint32_t frame) {
    const channel *sources = audio->channels, *sinks = sources + audio->inputs;
    float *input = audio->interleaved, *output = input + audio->inputs * PIECE;
    for (size_t k = 0; k < audio->inputs; k++)
        for (size_t n = 0; n < samples; n++)
            input[n * audio->inputs + k] = sources[k].buffer[first + n];
    rd_stream_process(audio->stream, input, output, samples, frame);
    for (size_t k = 0; k < audio->outputs; k++)
        for (size_t n = 0; n < samples; n++)
            sinks[k].buffer[first + n] = output[n * audio->outputs + k];
}

static void play_cycle(rd_jack_audio *audio, uint32_t samples) {
    if (atomic_load_explicit(&audio->xrun, memory_order_relaxed)) {
        atomic_store_explicit(&audio->xrun, false, memory_order_relaxed);
        rd_stream_count_xrun(audio->stream);
    }
    /* A note is made outside the callback, so its place is in the next cycle. */
    uint32_t next_cycle = audio->jack.last_frame_time(audio->jack.client) + samples;
    for (uint32_t first = 0; first < samples; first += PIECE)
        play_piece(audio, first, samples - first < PIECE ? samples - first : PIECE,
                   next_cycle + first);
}

int rd_jack_audio_process(uint32_t samples, void *user_data) {
    rd_jack_audio *audio = user_data;
    size_t count = audio->inputs + audio->outputs;
    for (channel *each = audio->channels; each < audio->channels + count; each++)
        if (!(each->buffer = audio->jack.port_get_buffer(each->port, samples))) return 0;

    if (atomic_load_explicit(&audio->started, memory_order_relaxed)) {
        play_cycle(audio, samples);
    } else {
        for (size_t k = audio->inputs; k < count; k++)
            memset(audio->channels[k].buffer, 0, samples * sizeof(float));
        rd_counter_add(&audio->idle_cycles, 1);
    }
    return 0;
}

int rd_jack_audio_xrun(void *user_data) {
    rd_jack_audio *audio = user_data;
    atomic_store_explicit(&audio->xrun, true, memory_order_relaxed);
    return 0;
}

void rd_jack_audio_start(rd_jack_audio *audio) {
    atomic_store(&audio->xrun, false); /* joining the graph may have caused one */
    atomic_store(&audio->started, true);
}

uint64_t rd_jack_audio_idle_cycles(const rd_jack_audio *audio) {
    return rd_counter_read(&audio->idle_cycles);
}
