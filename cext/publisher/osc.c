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

#include "packet.h"
#include "publisher.h"
#include "turn.h"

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

static bool is_same(const rd_osc_destination *a, const rd_osc_destination *b) {
    return a->port == b->port && a->ipv6 == b->ipv6 && a->scope == b->scope &&
           a->rate_hz == b->rate_hz && memcmp(a->host, b->host, sizeof a->host) == 0;
}

void rd_osc_configure(rd_osc *osc, const rd_osc_settings *settings) {
    for (int n = 0; n < RD_MAX_DESTINATIONS; n++)
        if (!is_same(&settings->destinations[n], &osc->settings.destinations[n]))
            aim(&osc->receivers[n], &settings->destinations[n]);
    osc->settings = *settings;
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

static void send_floats(rd_osc *osc, uint32_t to, const rd_osc_head *head, const float *values,
                        int count) {
    if (!osc->settings.destinations[to].port) return;
    rd_packet packet;
    packet.size = 0;
    rd_put_bytes(&packet, head->bytes, head->size);
    for (int n = 0; n < count; n++) rd_put_float(&packet, values[n]);
    receiver *r = &osc->receivers[to];
    atomic_store_explicit(&r->error, deliver(r, &packet) ? 0 : errno, memory_order_relaxed);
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

static void send_news(rd_osc *osc, uint32_t to, const rd_position newest[RD_STICKS]) {
    uint64_t *sent_samples = osc->receivers[to].sent_samples;
    bool any = false;
    for (int s = 0; s < RD_STICKS; s++) {
        if (!newest[s].stick || newest[s].sample == sent_samples[s]) continue;
        sent_samples[s] = newest[s].sample, any = true;
        send_position(osc, to, &newest[s]);
    }
    if (any) send_both_sticks(osc, to, newest);
}

double rd_osc_send_positions(rd_osc *osc, const rd_position newest[RD_STICKS], double now_s) {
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

int rd_osc_error(const rd_osc *osc, uint32_t destination) {
    return atomic_load_explicit(&osc->receivers[destination].error, memory_order_relaxed);
}
