/* JACK's process callbacks for a MIDI port. A ring carries the messages from Python, or to it. */
#include <stdlib.h>
#include <string.h>

#include "counter.h"
#include "radiodrum.h"
#include "ring.h"

enum { SLOTS = 4096, FIRST_SYSTEM_STATUS = 0xf0 };

struct rd_jack_midi {
    rd_jack_library jack;
    void *port;
    rd_ring messages;
    rd_counter cycles;
};

rd_jack_midi *rd_jack_midi_create(const rd_jack_library *jack, void *port) {
    rd_jack_midi *midi = malloc(sizeof *midi);
    if (!midi) return NULL;
    *midi = (rd_jack_midi){.jack = *jack, .port = port};
    if (rd_ring_create(&midi->messages, sizeof(rd_midi_message), SLOTS)) return midi;
    free(midi);
    return NULL;
}

void rd_jack_midi_destroy(rd_jack_midi *midi) {
    if (midi) rd_ring_destroy(&midi->messages);
    free(midi);
}

/* What does not fit in this cycle's buffer waits for the next. */
int rd_jack_midi_send(uint32_t samples, void *user_data) {
    rd_jack_midi *midi = user_data;
    void *buffer = midi->jack.port_get_buffer(midi->port, samples);
    if (!buffer) return 0;
    midi->jack.midi_clear_buffer(buffer);
    const rd_midi_message *message;
    while ((message = rd_ring_oldest(&midi->messages)) &&
           midi->jack.midi_event_write(buffer, 0, message->bytes, message->size) == 0)
        rd_ring_release(&midi->messages);
    rd_counter_add(&midi->cycles, 1);
    return 0;
}

/* Only channel messages are kept. */
int rd_jack_midi_receive(uint32_t samples, void *user_data) {
    rd_jack_midi *midi = user_data;
    void *buffer = midi->jack.port_get_buffer(midi->port, samples);
    uint32_t count = buffer ? midi->jack.midi_get_event_count(buffer) : 0;
    for (uint32_t n = 0; n < count; n++) {
        rd_jack_event event;
        rd_midi_message message = {0};
        if (midi->jack.midi_event_get(&event, buffer, n) != 0 || event.size == 0 ||
            event.size > sizeof message.bytes || event.buffer[0] >= FIRST_SYSTEM_STATUS)
            continue;
        message.size = (uint8_t)event.size;
        memcpy(message.bytes, event.buffer, event.size);
        rd_jack_midi_put(midi, &message);
    }
    rd_counter_add(&midi->cycles, 1);
    return 0;
}

bool rd_jack_midi_put(rd_jack_midi *midi, const rd_midi_message *message) {
    rd_midi_message *slot = rd_ring_vacancy(&midi->messages);
    if (!slot) return false;
    *slot = *message;
    rd_ring_commit(&midi->messages);
    return true;
}

bool rd_jack_midi_take(rd_jack_midi *midi, rd_midi_message *message) {
    return rd_ring_read(&midi->messages, message, 1);
}

uint64_t rd_jack_midi_cycles(const rd_jack_midi *midi) { return rd_counter_read(&midi->cycles); }
