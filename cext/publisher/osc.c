/* Sends the sticks' OSC. Each destination has a socket of its own, so that packets which wait for
 * a dead host cannot fill another's buffer. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "outputs.h"
#include "packet.h"

typedef struct {
    int fd; /* or -1 */
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } address;
    double due_s;
    uint64_t sent_samples[RD_STICKS];
    atomic_int error;
} receiver;

struct rd_osc {
    rd_osc_settings settings;
    receiver receivers[RD_MAX_DESTINATIONS];
    rd_change latest[RD_STICKS]; /* with the stick's newest place */
    bool untracked;
};

rd_osc *rd_osc_create(void) {
    rd_osc *osc = calloc(1, sizeof *osc);
    for (int n = 0; osc && n < RD_MAX_DESTINATIONS; n++) osc->receivers[n].fd = -1;
    return osc;
}

static void close_socket(receiver *r) {
    if (r->fd >= 0) close(r->fd);
    r->fd = -1;
}

void rd_osc_destroy(rd_osc *osc) {
    for (int n = 0; osc && n < RD_MAX_DESTINATIONS; n++) close_socket(&osc->receivers[n]);
    free(osc);
}

static void aim(receiver *r, const rd_osc_destination *to) {
    close_socket(r);
    memset(&r->address, 0, sizeof r->address);
    if (to->ipv6) {
        r->address.v6.sin6_family = AF_INET6, r->address.v6.sin6_port = htons(to->port);
        r->address.v6.sin6_scope_id = to->scope;
        memcpy(&r->address.v6.sin6_addr, to->host, sizeof r->address.v6.sin6_addr);
    } else {
        r->address.v4.sin_family = AF_INET, r->address.v4.sin_port = htons(to->port);
        memcpy(&r->address.v4.sin_addr, to->host, sizeof r->address.v4.sin_addr);
    }
    r->due_s = 0;
    atomic_store(&r->error, 0);
}

/* The socket is not connected: it would then answer one refusal by dropping the next packet. */
static bool deliver(receiver *r, const rd_packet *packet) {
    int family = r->address.any.sa_family;
    if (r->fd < 0) {
        if ((r->fd = socket(family, SOCK_DGRAM, 0)) < 0) return false;
        fcntl(r->fd, F_SETFL, O_NONBLOCK);
    }
    socklen_t size = family == AF_INET6 ? sizeof r->address.v6 : sizeof r->address.v4;
    return sendto(r->fd, packet->bytes, packet->size, 0, &r->address.any, size) >= 0;
}

static void begin(rd_packet *packet, const rd_osc_head *head) {
    packet->size = 0;
    rd_put_bytes(packet, head->bytes, head->size);
}

static void send_packet(rd_osc *osc, uint32_t to, const rd_packet *packet) {
    if (!osc->settings.destinations[to].port) return;
    receiver *r = &osc->receivers[to];
    atomic_store_explicit(&r->error, deliver(r, packet) ? 0 : errno, memory_order_relaxed);
}

static void send_floats(rd_osc *osc, uint32_t to, const rd_osc_head *head, const float *values,
                        int count) {
    rd_packet packet;
    begin(&packet, head);
    for (int n = 0; n < count; n++) rd_put_float(&packet, values[n]);
    send_packet(osc, to, &packet);
}

static void send_message(rd_osc *osc, uint32_t to, int kind, uint32_t stick,
                         const float values[3]) {
    send_floats(osc, to, &osc->settings.heads[kind][stick - 1], values, 3);
}

static float unit(double value) { return value > 0 ? (float)fmin(value, 1) : 0; }

static float coordinate(const rd_osc_settings *settings, int axis, float metres) {
    return settings->in_metres ? metres : unit(metres / settings->size_m[axis]);
}

void rd_osc_send_whack(rd_osc *osc, const rd_whack *whack) {
    const rd_osc_settings *settings = &osc->settings;
    float values[] = {coordinate(settings, 0, whack->x_m), coordinate(settings, 1, whack->y_m),
                      unit(whack->speed_m_s / settings->full_speed_m_s)};
    for (uint32_t to = 0; to < settings->destination_count; to++)
        send_message(osc, to, RD_OSC_WHACK, whack->stick, values);
}

/* ---- Touch and presence ---- */

static void send_present(rd_osc *osc, uint32_t to, int s, bool present) {
    rd_packet packet;
    begin(&packet, &osc->settings.heads[RD_OSC_PRESENT][s]);
    rd_put_integer(&packet, present, 4);
    send_packet(osc, to, &packet);
}

static void send_touch(rd_osc *osc, uint32_t to, int s, bool touching) {
    rd_packet packet;
    begin(&packet, &osc->settings.heads[RD_OSC_TOUCH][s]);
    rd_put_integer(&packet, touching, 4);
    rd_put_float(&packet, coordinate(&osc->settings, 0, osc->latest[s].x_m));
    rd_put_float(&packet, coordinate(&osc->settings, 1, osc->latest[s].y_m));
    send_packet(osc, to, &packet);
}

static void send_gesture(rd_osc *osc, uint32_t to, int s, rd_change_kind kind) {
    const char *name = osc->settings.gestures[kind];
    rd_packet packet;
    begin(&packet, &osc->settings.heads[RD_OSC_GESTURE][s]);
    rd_put_bytes(&packet, name, strlen(name) / 4 * 4 + 4);
    send_packet(osc, to, &packet);
}

static void send_pressure(rd_osc *osc, uint32_t to, int s, float pressure) {
    if (osc->settings.destinations[to].rate_hz == 0) return;
    send_floats(osc, to, &osc->settings.heads[RD_OSC_PRESSURE][s], &pressure, 1);
}

/* The change that the destinations take to be a stick's latest. */
static rd_change_kind told(const rd_osc *osc, int s) {
    return osc->untracked ? RD_LEAVE : osc->latest[s].kind;
}

/* Takes a destination from what held after one change to what holds after another. */
static void send_difference(rd_osc *osc, uint32_t to, int s, rd_change_kind before,
                            rd_change_kind after) {
    if (before == after) return;
    if (!rd_is_present_after(before) && rd_is_present_after(after)) send_present(osc, to, s, true);
    if (rd_is_touching_after(after)) {
        send_gesture(osc, to, s, after);
        if (!rd_is_touching_after(before)) send_touch(osc, to, s, true);
    } else if (rd_is_touching_after(before)) {
        send_pressure(osc, to, s, 0);
        send_gesture(osc, to, s, RD_LIFT);
        send_touch(osc, to, s, false);
    }
    if (rd_is_present_after(before) && !rd_is_present_after(after)) send_present(osc, to, s, false);
}

static void tell_all(rd_osc *osc, int s, rd_change_kind before) {
    for (uint32_t to = 0; to < osc->settings.destination_count; to++)
        send_difference(osc, to, s, before, told(osc, s));
}

void rd_osc_send_change(rd_osc *osc, const rd_change *change) {
    int s = (int)change->stick - 1;
    rd_change_kind before = told(osc, s);
    osc->latest[s] = *change;
    tell_all(osc, s, before);
}

void rd_osc_set_tracked(rd_osc *osc, bool tracked) {
    rd_change_kind before[RD_STICKS];
    for (int s = 0; s < RD_STICKS; s++) before[s] = told(osc, s);
    osc->untracked = !tracked;
    for (int s = 0; s < RD_STICKS; s++) tell_all(osc, s, before[s]);
}

/* ---- Positions ---- */

static void send_position(rd_osc *osc, uint32_t to, const rd_position *position) {
    const rd_osc_settings *settings = &osc->settings;
    float place[RD_AXES], velocity[RD_AXES];
    for (int axis = 0; axis < RD_AXES; axis++) {
        double size_m = settings->in_metres ? 1 : settings->size_m[axis];
        place[axis] = coordinate(settings, axis, position->position_m[axis]);
        velocity[axis] = (float)(position->velocity_m_s[axis] / size_m);
    }
    send_message(osc, to, RD_OSC_POSITION, position->stick, place);
    if (!settings->destinations[to].motion) return;
    send_message(osc, to, RD_OSC_VELOCITY, position->stick, velocity);
    send_message(osc, to, RD_OSC_MODES, position->stick, position->modes);
}

/* A stick that is out of range stays where it was last, and one that has not come yet is at 0. */
static void send_both_sticks(rd_osc *osc, uint32_t to, const rd_position newest[RD_STICKS]) {
    const rd_osc_head *head = &osc->settings.destinations[to].both_sticks;
    if (!head->size) return;
    float places[RD_STICKS * RD_AXES];
    for (int s = 0; s < RD_STICKS; s++)
        for (int axis = 0; axis < RD_AXES; axis++)
            places[s * RD_AXES + axis] =
                coordinate(&osc->settings, axis, newest[s].position_m[axis]);
    send_floats(osc, to, head, places, RD_STICKS * RD_AXES);
}

/* A position that was still waiting when its stick left is not sent. */
static void send_news(rd_osc *osc, uint32_t to, const rd_position newest[RD_STICKS]) {
    uint64_t *sent_samples = osc->receivers[to].sent_samples;
    bool any = false;
    for (int s = 0; s < RD_STICKS; s++) {
        if (!newest[s].stick || newest[s].sample == sent_samples[s]) continue;
        if (osc->latest[s].kind == RD_LEAVE && newest[s].sample < osc->latest[s].sample) continue;
        sent_samples[s] = newest[s].sample, any = true;
        send_position(osc, to, &newest[s]);
        if (rd_is_touching_after(told(osc, s))) send_pressure(osc, to, s, newest[s].pressure);
    }
    if (any) send_both_sticks(osc, to, newest);
}

double rd_osc_send_positions(rd_osc *osc, const rd_position newest[RD_STICKS], double now_s) {
    for (int s = 0; s < RD_STICKS; s++)
        if (newest[s].sample > osc->latest[s].sample)
            osc->latest[s].x_m = newest[s].position_m[0],
            osc->latest[s].y_m = newest[s].position_m[1];
    double due_s = INFINITY;
    for (uint32_t to = 0; to < osc->settings.destination_count; to++) {
        receiver *r = &osc->receivers[to];
        double rate_hz = osc->settings.destinations[to].rate_hz;
        if (rate_hz == 0) continue;
        if (rd_take_turn(&r->due_s, rate_hz, now_s)) send_news(osc, to, newest);
        due_s = fmin(due_s, r->due_s);
    }
    return due_s;
}

/* ---- Destinations ---- */

static bool is_same_address(const rd_osc_destination *a, const rd_osc_destination *b) {
    return a->port == b->port && a->ipv6 == b->ipv6 && a->scope == b->scope &&
           memcmp(a->host, b->host, sizeof a->host) == 0;
}

/* The one with the same address, or NULL. */
static const rd_osc_destination *find(const rd_osc_settings *settings,
                                      const rd_osc_destination *wanted) {
    for (uint32_t n = 0; n < settings->destination_count; n++)
        if (is_same_address(&settings->destinations[n], wanted)) return &settings->destinations[n];
    return NULL;
}

/* Ends what a destination has been told, and will hear no more of under the next settings. */
static void release(rd_osc *osc, uint32_t to, const rd_osc_settings *next) {
    const rd_osc_destination *kept = find(next, &osc->settings.destinations[to]);
    for (int s = 0; s < RD_STICKS; s++) {
        if (!kept)
            send_difference(osc, to, s, told(osc, s), RD_LEAVE);
        else if (kept->rate_hz == 0 && rd_is_touching_after(told(osc, s)))
            send_pressure(osc, to, s, 0);
    }
}

void rd_osc_configure(rd_osc *osc, const rd_osc_settings *settings) {
    for (uint32_t to = 0; to < osc->settings.destination_count; to++) release(osc, to, settings);
    bool is_new[RD_MAX_DESTINATIONS];
    for (int n = 0; n < RD_MAX_DESTINATIONS; n++) {
        const rd_osc_destination *old = &osc->settings.destinations[n];
        const rd_osc_destination *next = &settings->destinations[n];
        if (!is_same_address(next, old) || next->rate_hz != old->rate_hz)
            aim(&osc->receivers[n], next);
        is_new[n] = !find(&osc->settings, next);
    }
    osc->settings = *settings;
    for (uint32_t to = 0; to < settings->destination_count; to++)
        for (int s = 0; is_new[to] && s < RD_STICKS; s++)
            send_difference(osc, to, s, RD_LEAVE, told(osc, s));
}

int rd_osc_error(const rd_osc *osc, uint32_t destination) {
    return atomic_load_explicit(&osc->receivers[destination].error, memory_order_relaxed);
}
