/* Runs the core outside Python, so that sanitizers and an allocation counter see nothing else.
 *
 *     harness DESIGN TUNING SAMPLES
 *
 * One thread plays the samples in odd blocks, through PortAudio's callback and JACK's in turn,
 * while another reads the rings, retunes and sends MIDI, and a third publishes. It prints the
 * whacks published, and the allocations made on the audio thread. */
#define _POSIX_C_SOURCE 200809L

#include <fcntl.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "publisher/publisher.h"

enum { LARGEST_BLOCK = 700, MOST_CHANNELS = 16 };

/* Volatile, since a compiler takes it that malloc changes no variable. */
static _Thread_local volatile unsigned long allocations;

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
static rd_publisher *publisher;
static rd_publisher_settings publishing = {.even = true,
                                           .osc = {.size_m = {1, 1, 1}, .full_speed_m_s = 1}};
static int posted_whacks[2];
static atomic_bool finished;

/* In place of libjack: a port is a pointer to its buffer, and MIDI leads from out to in. */
static float *buffers[MOST_CHANNELS];
static rd_jack_audio *jack_audio;
static rd_jack_midi *midi_out, *midi_in;
static rd_midi_message cable;
static int received[2];

static void *buffer_of(void *port, uint32_t samples) {
    (void)samples;
    return port == &cable ? port : *(float **)port;
}

static void clear_midi(void *buffer) { ((rd_midi_message *)buffer)->size = 0; }

static int write_midi(void *buffer, uint32_t time, const uint8_t *data, size_t size) {
    rd_midi_message *message = buffer;
    if (message->size || time) return 1;
    message->size = (uint8_t)size;
    memcpy(message->bytes, data, size);
    return 0;
}

static uint32_t count_midi(void *buffer) { return ((rd_midi_message *)buffer)->size > 0; }

static int read_midi(rd_jack_event *event, void *buffer, uint32_t index) {
    rd_midi_message *message = buffer;
    *event = (rd_jack_event){index, message->size, message->bytes};
    return 0;
}

static uint32_t rate_of(void *client) { return ((rd_design *)client)->sample_rate_hz; }

static uint32_t frame_of(const void *client) {
    (void)client;
    return UINT32_MAX - 100;
}

static const rd_jack_library jack = {&design,    rate_of,    frame_of,   buffer_of,
                                     clear_midi, write_midi, count_midi, read_midi};

/* Returns the allocations that the callbacks made. */
static unsigned long play_as_jack(const float *input, size_t size) {
    size_t inputs = design.input_channels, channels = inputs + design.output_channels;
    for (size_t k = 0; k < channels; k++) {
        buffers[k] = malloc(size * sizeof *input);
        for (size_t n = 0; k < inputs && n < size; n++) buffers[k][n] = input[n * inputs + k];
    }
    unsigned long before = allocations;
    rd_jack_audio_xrun(jack_audio);
    rd_jack_audio_process((uint32_t)size, jack_audio);
    rd_jack_midi_send((uint32_t)size, midi_out);
    rd_jack_midi_receive((uint32_t)size, midi_in);
    unsigned long made = allocations - before;
    for (size_t k = 0; k < channels; k++) free(buffers[k]);
    return made;
}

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

static void *publish(void *unused) {
    rd_publisher_run(publisher);
    return unused;
}

static void *control(void *whack_count) {
    static rd_position positions[100];
    static float tapped[1000][RD_ANTENNAS];
    for (bool last = false; !last;) {
        last = atomic_load(&finished);
        for (size_t n = rd_publisher_read_trace(publisher, positions, 100); n--;)
            rd_surface_locate_all(tuning.surfaces, positions[n].antennas, positions[n].position_m,
                                  1);
        while (read(posted_whacks[1], tapped, sizeof tapped) > 0) ++*(size_t *)whack_count;
        /* A second destination comes and goes while a stick touches. */
        bool touching = rd_publisher_is_touching(publisher, 1);
        publishing.osc.destination_count = touching ? 3 - publishing.osc.destination_count : 1;
        rd_publisher_configure(publisher, &publishing);
        rd_stream_read_tap(stream, tapped[0], 1000);
        rd_stream_read_side(stream, tapped[0], 1000);
        rd_stream_queue_playback(stream, tapped[0], 1000);
        static rd_learnt learnt;
        rd_engine_read_learnt(engine, &learnt);
        rd_engine_retune(engine, &tuning);
        rd_midi_message message = {3, {0x90, 60, 100}};
        rd_jack_midi_put(midi_out, message.bytes, message.size, 0, RD_NO_FRAME);
        if (read(received[0], &message, sizeof message) > 0 && message.bytes[1] != 60) abort();
    }
    return NULL;
}

/* The positions and OSC go to sockets that nobody reads. */
static rd_osc *create_publisher(int wake_fd) {
    int unread[2];
    if (socketpair(AF_UNIX, SOCK_DGRAM, 0, posted_whacks) ||
        socketpair(AF_UNIX, SOCK_DGRAM, 0, unread))
        abort();
    for (int end = 0; end < 2; end++)
        fcntl(posted_whacks[end], F_SETFL, O_NONBLOCK), fcntl(unread[end], F_SETFL, O_NONBLOCK);
    publishing.whack_pipes = (rd_pipes){1, {posted_whacks[0]}};
    publishing.position_pipes = (rd_pipes){1, {unread[0]}};

    publishing.osc.destination_count = 1;
    for (int n = 0; n < 2; n++) {
        struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
        socklen_t size = sizeof own;
        int udp = socket(AF_INET, SOCK_DGRAM, 0);
        if (bind(udp, (void *)&own, size) || getsockname(udp, (void *)&own, &size)) abort();
        publishing.osc.destinations[n] = (rd_osc_destination){
            .port = ntohs(own.sin_port), .host = {127, 0, 0, 1}, .rate_hz = 1000, .motion = true};
    }
    for (int kind = 0; kind < RD_LEAVE; kind++) strcpy(publishing.osc.gestures[kind], "longest");

    rd_osc *osc = rd_osc_create();
    publisher = rd_publisher_create(engine, osc, wake_fd);
    rd_publisher_configure(publisher, &publishing);
    return osc;
}

int main(int count, char **arguments) {
    if (count != 4) return 2;
    load(arguments[1], &design, sizeof design);
    load(arguments[2], &tuning, sizeof tuning);
    unsigned long before = allocations, playing = 0;
    engine = rd_engine_create(&design, &tuning, NULL);
    int wake[2];
    if (pipe(wake)) abort();
    for (int end = 0; end < 2; end++) fcntl(wake[end], F_SETFL, O_NONBLOCK);
    stream = rd_stream_create(engine, &routing, wake[1], 4096);
    rd_osc *osc = create_publisher(wake[0]);
    void *ports[MOST_CHANNELS];
    for (int k = 0; k < MOST_CHANNELS; k++) ports[k] = &buffers[k];
    jack_audio = rd_jack_audio_create(&jack, stream, ports);
    midi_out = rd_jack_midi_create(&jack, &cable), midi_in = rd_jack_midi_create(&jack, &cable);
    if (pipe(received)) abort();
    for (int end = 0; end < 2; end++) fcntl(received[end], F_SETFL, O_NONBLOCK);
    rd_jack_midi_receive_into(midi_in, received[1]);
    rd_jack_audio_start(jack_audio);
    unsigned long creating = allocations - before;
    rd_stream_tap(stream, true);

    size_t whacks = 0;
    pthread_t controller, publishing_thread;
    pthread_create(&publishing_thread, NULL, publish, NULL);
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
        if (turn % 2) rd_stream_callback(input, output, size, NULL, turn % 50, stream);
        playing += allocations - before;
        if (turn % 2 == 0) playing += play_as_jack(input, size);
        free(input);
        free(output);
    }
    rd_publisher_stop(publisher);
    pthread_join(publishing_thread, NULL);
    atomic_store(&finished, true);
    pthread_join(controller, NULL);

    fclose(samples);
    rd_jack_midi_destroy(midi_out);
    rd_jack_midi_destroy(midi_in);
    rd_jack_audio_destroy(jack_audio);
    rd_publisher_destroy(publisher);
    rd_osc_destroy(osc);
    rd_stream_destroy(stream);
    rd_engine_destroy(engine);
    printf("%zu %lu %lu\n", whacks, creating, playing);
    return 0;
}
