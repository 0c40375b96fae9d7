/* A whack's way out of the audio process is `publish_whacks`, and nothing comes ahead of it. */
#define _POSIX_C_SOURCE 200809L

#include "publisher.h"

#include <math.h>
#include <stdlib.h>
#include <sys/select.h>
#include <unistd.h>

#include "../block_clock.h"
#include "../counter.h"
#include "../engine.h"
#include "../ring.h"
#include "../stream.h"
#include "post.h"
#include "turn.h"

enum { SETTINGS_SLOTS = 4, POSITIONS_AT_A_TIME = 64 };
/* Positions go to the other processes this often. */
static const double POSTS_PER_S = 200;

typedef struct {
    rd_whack whack;
    double due_s;
} waiting_whack;

struct rd_publisher {
    rd_engine *engine;
    rd_osc *osc;
    int wake_fd;
    rd_wake_up block; /* one that fired a whack; later samples are timed from it too */
    rd_publisher_settings settings;
    rd_ring new_settings, waiting, trace;
    rd_position newest[RD_STICKS];
    bool unposted[RD_STICKS];
    double post_due_s;
    rd_counter positions;
    atomic_bool stopping;
};

rd_publisher *rd_publisher_create(rd_engine *engine, rd_osc *osc, int wake_fd) {
    rd_publisher *p = malloc(sizeof *p);
    if (!p) return NULL;
    *p = (rd_publisher){.engine = engine, .osc = osc, .wake_fd = wake_fd};
    if (rd_ring_create(&p->new_settings, sizeof p->settings, SETTINGS_SLOTS) &&
        rd_ring_create(&p->waiting, sizeof(waiting_whack), RD_WHACK_SLOTS) &&
        rd_ring_create(&p->trace, sizeof(rd_position), RD_TRACE_SLOTS))
        return p;
    rd_publisher_destroy(p);
    return NULL;
}

void rd_publisher_destroy(rd_publisher *p) {
    if (!p) return;
    rd_ring_destroy(&p->new_settings);
    rd_ring_destroy(&p->waiting);
    rd_ring_destroy(&p->trace);
    free(p);
}

/* ---- Whacks ---- */

/* The same time after every contact: the contact's place in its block, counted from when that
 * block came. A whack fires up to the look-ahead and half a tracker's step before its contact, and
 * that is taken off, so none waits for longer than a block. */
static rd_deadline deadline_of(const rd_publisher *p, const rd_whack *whack) {
    const rd_design *design = rd_engine_design(p->engine);
    double rate_hz = design->sample_rate_hz;
    double samples = (double)(int64_t)(whack->sample - p->block.first_sample) +
                     (whack->contact_s - p->settings.lookahead_s) * rate_hz -
                     design->decimation / 2.0;
    rd_deadline deadline = p->block.deadline;
    deadline.time_s += samples / rate_hz;
    if (deadline.jack_frame != RD_NO_FRAME)
        deadline.jack_frame = (uint32_t)(deadline.jack_frame + llround(samples));
    return deadline;
}

/* Returns when the next is due. */
static double send_due_whacks(rd_publisher *p, double now_s) {
    const waiting_whack *next;
    for (; (next = rd_ring_oldest(&p->waiting)) && !(next->due_s > now_s);
         rd_ring_release(&p->waiting))
        rd_osc_send_whack(p->osc, &next->whack);
    return next ? next->due_s : INFINITY;
}

/* The MIDI process is told at once, so that its note is ready by the deadline. OSC waits here. */
static void publish_whacks(rd_publisher *p, double now_s) {
    if (read(p->wake_fd, &p->block, sizeof p->block) <= 0) return;
    for (rd_whack whack; rd_engine_read_whacks(p->engine, &whack, 1);) {
        rd_deadline even = deadline_of(p, &whack);
        waiting_whack waiting = {whack, p->settings.even ? even.time_s : now_s};
        if (!rd_ring_write(&p->waiting, &waiting)) rd_osc_send_whack(p->osc, &whack);
        send_due_whacks(p, now_s);
        rd_post_whack(&p->settings.whack_pipes, rd_engine_design(p->engine), &whack, even.time_s,
                      p->settings.even ? even : (rd_deadline){0, RD_NO_FRAME});
    }
}

/* ---- Positions ---- */

static void take_positions(rd_publisher *p) {
    rd_position taken[POSITIONS_AT_A_TIME];
    for (size_t count; (count = rd_engine_read_positions(p->engine, taken, POSITIONS_AT_A_TIME));) {
        rd_counter_add(&p->positions, count);
        for (size_t n = 0; n < count; n++) {
            p->newest[taken[n].stick - 1] = taken[n];
            p->unposted[taken[n].stick - 1] = true;
        }
    }
}

static void post_positions(rd_publisher *p) {
    rd_position positions[RD_STICKS];
    size_t count = 0;
    for (int s = 0; s < RD_STICKS; s++) {
        if (!p->unposted[s]) continue;
        p->unposted[s] = false;
        positions[count++] = p->newest[s];
        rd_ring_write(&p->trace, &p->newest[s]);
    }
    rd_post_positions(&p->settings.position_pipes, rd_engine_design(p->engine), positions, count);
}

/* Only each stick's newest position is sent. Returns when more are due. */
static double publish_positions(rd_publisher *p, double now_s) {
    take_positions(p);
    double osc_due_s = rd_osc_send_positions(p->osc, p->newest, now_s);
    if (rd_take_turn(&p->post_due_s, POSTS_PER_S, now_s)) post_positions(p);
    return fmin(osc_due_s, p->post_due_s);
}

/* ---- The thread ---- */

double rd_publisher_step(rd_publisher *p, bool woken, double now_s) {
    while (rd_ring_read(&p->new_settings, &p->settings, 1))
        rd_osc_configure(p->osc, &p->settings.osc);
    if (woken) publish_whacks(p, now_s);
    double whack_due_s = send_due_whacks(p, now_s);
    return fmin(whack_due_s, publish_positions(p, now_s));
}

/* True if the callback woke it. */
static bool sleep_until(const rd_publisher *p, double due_s) {
    fd_set woken;
    FD_ZERO(&woken);
    FD_SET(p->wake_fd, &woken);
    double wait_s = fmax(due_s - rd_now_s(), 0); /* under a second, since a post is always due */
    struct timespec wait = {.tv_nsec = (long)ceil(1e9 * wait_s)};
    return pselect(p->wake_fd + 1, &woken, NULL, NULL, &wait, NULL) > 0;
}

void rd_publisher_run(rd_publisher *p) {
    for (bool woken = false; !atomic_load(&p->stopping);)
        woken = sleep_until(p, rd_publisher_step(p, woken, rd_now_s()));
    rd_publisher_step(p, true, rd_now_s());
    send_due_whacks(p, INFINITY);
}

/* ---- The control thread ---- */

bool rd_publisher_configure(rd_publisher *p, const rd_publisher_settings *settings) {
    return rd_ring_write(&p->new_settings, settings);
}

void rd_publisher_stop(rd_publisher *p) { atomic_store(&p->stopping, true); }

uint64_t rd_publisher_positions(const rd_publisher *p) { return rd_counter_read(&p->positions); }

size_t rd_publisher_read_trace(rd_publisher *p, rd_position *positions, size_t most) {
    return rd_ring_read(&p->trace, positions, most);
}
