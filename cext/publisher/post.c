/* Posts events to the other processes, as the MessagePack that ipc/pipe.py reads.
 * A reader that has stalled loses events, and delays nobody. */
#define _POSIX_C_SOURCE 200809L

#include <sys/socket.h>

#include "../block_clock.h"
#include "outputs.h"
#include "packet.h"

/* MessagePack's marks. The first three have a small count added to them. */
enum { MAP = 0x80, ARRAY = 0x90, TEXT = 0xa0, DOUBLE = 0xcb, INT64 = 0xd3 };

static void put_mark(rd_packet *packet, size_t mark) { rd_put_integer(packet, mark, 1); }

static void put_text(rd_packet *packet, const char *text) {
    put_mark(packet, TEXT + strlen(text));
    rd_put_bytes(packet, text, strlen(text));
}

static void put_number(rd_packet *packet, double value) {
    put_mark(packet, DOUBLE);
    rd_put_double(packet, value);
}

static void put_field(rd_packet *packet, const char *name, double value) {
    put_text(packet, name);
    put_number(packet, value);
}

static void put_integer_field(rd_packet *packet, const char *name, int64_t value) {
    put_text(packet, name);
    put_mark(packet, INT64);
    rd_put_integer(packet, (uint64_t)value, sizeof value);
}

static void begin_event(rd_packet *packet, const char *name, size_t fields) {
    packet->size = 0;
    put_mark(packet, ARRAY + 2);
    put_number(packet, rd_now_s());
    put_mark(packet, ARRAY + 1 + fields);
    put_text(packet, name);
}

static void post(const rd_pipes *pipes, const rd_packet *packet) {
    for (uint32_t n = 0; n < pipes->count; n++) send(pipes->fds[n], packet->bytes, packet->size, 0);
}

void rd_post_whack(const rd_pipes *pipes, const rd_design *design, const rd_whack *whack,
                   double onset_s, rd_deadline deadline) {
    double detected_s = (double)whack->sample / design->sample_rate_hz;
    rd_packet packet;
    begin_event(&packet, "TimedWhack", 3);
    put_mark(&packet, MAP + 6);
    put_field(&packet, "time_s", detected_s + whack->contact_s);
    put_field(&packet, "detected_s", detected_s);
    put_integer_field(&packet, "stick", whack->stick);
    put_field(&packet, "x_m", whack->x_m);
    put_field(&packet, "y_m", whack->y_m);
    put_field(&packet, "speed_m_s", whack->speed_m_s);
    put_number(&packet, onset_s);
    put_mark(&packet, MAP + 2);
    put_field(&packet, "time_s", deadline.time_s);
    put_integer_field(&packet, "jack_frame", deadline.jack_frame);
    post(pipes, &packet);
}

void rd_post_positions(const rd_pipes *pipes, const rd_design *design, const rd_position *positions,
                       size_t count, const bool touching[RD_STICKS]) {
    static const char *const PLACES[RD_AXES] = {"x_m", "y_m", "z_m"};
    static const char *const VELOCITIES[RD_AXES] = {"vx_m_s", "vy_m_s", "vz_m_s"};
    if (!pipes->count || !count) return;
    rd_packet packet;
    begin_event(&packet, "Positions", 2);
    put_mark(&packet, ARRAY + count);
    for (const rd_position *each = positions; each < positions + count; each++) {
        put_mark(&packet, MAP + 3 + 2 * RD_AXES);
        put_field(&packet, "time_s", (double)each->sample / design->sample_rate_hz);
        put_integer_field(&packet, "stick", each->stick);
        for (int axis = 0; axis < RD_AXES; axis++) {
            put_field(&packet, PLACES[axis], each->position_m[axis]);
            put_field(&packet, VELOCITIES[axis], each->velocity_m_s[axis]);
        }
        put_field(&packet, "pressure", each->pressure);
    }
    size_t touching_count = 0;
    for (size_t s = 0; s < RD_STICKS; s++) touching_count += touching[s];
    put_mark(&packet, ARRAY + touching_count);
    for (size_t s = 0; s < RD_STICKS; s++)
        if (touching[s]) put_mark(&packet, s + 1); /* a small integer is its own mark */
    post(pipes, &packet);
}
