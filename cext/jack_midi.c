/* JACK's process callbacks for a MIDI port. Rings bring the messages, and a pipe takes them. */
#define _POSIX_C_SOURCE 200809L

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "block_clock.h"
#include "counter.h"
#include "radiodrum.h"
#include "ring.h"

enum { SLOTS = 4096, FIRST_SYSTEM_STATUS = 0xf0 };
/* A whack's frame lies within this many cycles of ours. If not, it is another server's. */
enum { CYCLES_BEHIND = 4, CYCLES_AHEAD = 2 };
/* Every system's pipe takes so many messages whole or not at all. */
enum { MOST_WRITTEN = _POSIX_PIPE_BUF / sizeof(rd_midi_message) };

struct rd_jack_midi {
    rd_jack_library jack;
    void *port;
    int received_fd;
    /* Each is in order. Ticks are put well ahead of time, so notes must not queue behind them. */
    rd_ring channel_messages, system_messages;
    rd_block_clock clock;
    rd_counter cycles;
};

rd_jack_midi *rd_jack_midi_create(const rd_jack_library *jack, void *port) {
    rd_jack_midi *midi = malloc(sizeof *midi);
    if (!midi) return NULL;
    *midi = (rd_jack_midi){.jack = *jack, .port = port, .received_fd = -1};
    rd_block_clock_init(&midi->clock);
    if (rd_ring_create(&midi->channel_messages, sizeof(rd_midi_message), SLOTS) &&
        rd_ring_create(&midi->system_messages, sizeof(rd_midi_message), SLOTS))
        return midi;
    rd_jack_midi_destroy(midi);
    return NULL;
}

void rd_jack_midi_destroy(rd_jack_midi *midi) {
    if (!midi) return;
    rd_ring_destroy(&midi->channel_messages);
    rd_ring_destroy(&midi->system_messages);
    free(midi);
}

void rd_jack_midi_receive_into(rd_jack_midi *midi, int fd) { midi->received_fd = fd; }

/* Just after lost time the block clock is early by all of it, so a cycle's length is the limit. */
static double cycle_start_s(const rd_jack_midi *midi) {
    const rd_block_clock *clock = &midi->clock;
    return fmax(rd_block_clock_start_s(clock), clock->came_s - clock->length_s);
}

/* How far into this cycle a ring's next message belongs. A time that passed during the last cycle
 * has the same place in this one, which is the soonest that is the same for all. */
static double next_offset(const rd_jack_midi *midi, rd_ring *ring, double samples, double rate_hz) {
    const rd_midi_message *next = rd_ring_oldest(ring);
    if (!next) return INFINITY;
    if (next->jack_frame != RD_NO_FRAME) {
        uint32_t first_frame = midi->jack.last_frame_time(midi->jack.client);
        double ahead = (int32_t)((uint32_t)next->jack_frame - first_frame);
        if (ahead > -CYCLES_BEHIND * samples && ahead < CYCLES_AHEAD * samples) return ahead;
    }
    return samples + rate_hz * (next->time_s - cycle_start_s(midi));
}

/* What is overdue goes first, and what does not fit in this cycle's buffer waits for the next. */
int rd_jack_midi_send(uint32_t samples, void *user_data) {
    rd_jack_midi *midi = user_data;
    void *buffer = midi->jack.port_get_buffer(midi->port, samples);
    double rate_hz = midi->jack.get_sample_rate(midi->jack.client);
    if (!buffer || rate_hz == 0) return 0;
    rd_block_clock_tick(&midi->clock, rd_now_s(), samples / rate_hz);
    midi->jack.midi_clear_buffer(buffer);
    for (uint32_t offset = 0;;) {
        double channel = next_offset(midi, &midi->channel_messages, samples, rate_hz);
        double system = next_offset(midi, &midi->system_messages, samples, rate_hz);
        rd_ring *ring = channel < system ? &midi->channel_messages : &midi->system_messages;
        double wanted = channel < system ? channel : system;
        if (!(wanted < samples)) break;
        if (wanted > offset) offset = (uint32_t)wanted; /* JACK takes them only in order */
        const rd_midi_message *next = rd_ring_oldest(ring);
        if (midi->jack.midi_event_write(buffer, offset, next->bytes, next->size)) break;
        rd_ring_release(ring);
    }
    rd_counter_add(&midi->cycles, 1);
    return 0;
}

static void pass_on(const rd_jack_midi *midi, const rd_midi_message *messages, size_t count) {
    ssize_t written = write(midi->received_fd, messages, count * sizeof *messages);
    (void)written; /* what a full pipe refuses is lost */
}

/* Only channel messages are kept. This cycle's were played during the one before it. */
int rd_jack_midi_receive(uint32_t samples, void *user_data) {
    rd_jack_midi *midi = user_data;
    void *buffer = midi->jack.port_get_buffer(midi->port, samples);
    double rate_hz = midi->jack.get_sample_rate(midi->jack.client);
    if (!buffer || rate_hz == 0) return 0;
    rd_block_clock_tick(&midi->clock, rd_now_s(), samples / rate_hz);
    rd_midi_message received[MOST_WRITTEN] = {0};
    size_t waiting = 0;
    for (uint32_t n = 0, count = midi->jack.midi_get_event_count(buffer); n < count; n++) {
        rd_midi_message *message = &received[waiting];
        rd_jack_event event;
        if (midi->jack.midi_event_get(&event, buffer, n) || !event.size ||
            event.size > sizeof message->bytes || event.buffer[0] >= FIRST_SYSTEM_STATUS)
            continue;
        message->size = (uint8_t)event.size;
        memcpy(message->bytes, event.buffer, event.size);
        message->time_s = cycle_start_s(midi) - (samples - event.time) / rate_hz;
        if (++waiting == MOST_WRITTEN) {
            pass_on(midi, received, waiting);
            waiting = 0;
        }
    }
    if (waiting) pass_on(midi, received, waiting);
    rd_counter_add(&midi->cycles, 1);
    return 0;
}

bool rd_jack_midi_put(rd_jack_midi *midi, const uint8_t *bytes, size_t size, double time_s,
                      int64_t frame) {
    bool is_system = bytes[0] >= FIRST_SYSTEM_STATUS;
    rd_ring *ring = is_system ? &midi->system_messages : &midi->channel_messages;
    rd_midi_message *slot = rd_ring_vacancy(ring);
    if (!slot || size > sizeof slot->bytes) return false;
    *slot = (rd_midi_message){.time_s = time_s, .jack_frame = frame, .size = (uint8_t)size};
    memcpy(slot->bytes, bytes, size);
    rd_ring_commit(ring);
    return true;
}

bool rd_jack_midi_is_empty(const rd_jack_midi *midi) {
    return rd_ring_is_empty(&midi->channel_messages) && rd_ring_is_empty(&midi->system_messages);
}

uint64_t rd_jack_midi_cycles(const rd_jack_midi *midi) { return rd_counter_read(&midi->cycles); }
