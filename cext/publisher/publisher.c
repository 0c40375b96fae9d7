/* A whack's way out of the audio process is `publish_whacks`, which comes first in each step. */
#define _POSIX_C_SOURCE 200809L

#include "publisher.h"

#include <math.h>
#include <stdlib.h>
#include <sys/select.h>
#include <unistd.h>

#include "../block_clock.h"
#include "../counter.h"
#include "../ring.h"
#include "../stream.h"
#include "../vector.h"
#include "outputs.h"

enum { SETTINGS_SLOTS = 4, POSITIONS_AT_A_TIME = 64 };
/* Positions go to the other processes this often. */
static const double POSTS_PER_S = 200;
/* A device with no block for this long has stalled. The sticks are released until it plays. */
static const double STALL_S = 0.5;

/* A stick's whacks and changes wait in one queue, so that its touch never overtakes its whack. */
typedef struct {
    double due_s;
    bool is_whack;
    union {
        rd_whack whack;
        rd_change change;
    };
} waiting_event;

struct rd_publisher {
    rd_engine *engine;
    rd_osc *osc;
    int wake_fd;
    rd_wake_up block; /* one with a whack or a change; later samples are timed from it too */
    rd_publisher_settings settings;
    rd_ring new_settings, waiting[RD_STICKS], trace;
    rd_position newest[RD_STICKS];
    rd_position falling[RD_STICKS]; /* the last of each that was on its way down to the foam */
    bool unposted[RD_STICKS];
    double post_due_s;
    uint64_t samples; /* the engine's count, */
    double counted_s; /* and when it last rose */
    rd_counter positions;
    atomic_bool touching[RD_STICKS], stopping;
};

rd_publisher *rd_publisher_create(rd_engine *engine, rd_osc *osc, int wake_fd) {
    rd_publisher *p = malloc(sizeof *p);
    if (!p) return NULL;
    *p = (rd_publisher){.engine = engine, .osc = osc, .wake_fd = wake_fd};
    bool made = rd_ring_create(&p->new_settings, sizeof p->settings, SETTINGS_SLOTS) &&
                rd_ring_create(&p->trace, sizeof(rd_position), RD_TRACE_SLOTS);
    for (int s = 0; s < RD_STICKS; s++)
        made = made && rd_ring_create(&p->waiting[s], sizeof(waiting_event), RD_WHACK_SLOTS);
    if (made) return p;
    rd_publisher_destroy(p);
    return NULL;
}

void rd_publisher_destroy(rd_publisher *p) {
    if (!p) return;
    rd_ring_destroy(&p->new_settings);
    for (int s = 0; s < RD_STICKS; s++) rd_ring_destroy(&p->waiting[s]);
    rd_ring_destroy(&p->trace);
    free(p);
}

static void take_positions(rd_publisher *p) {
    rd_position taken[POSITIONS_AT_A_TIME];
    for (size_t count; (count = rd_engine_read_positions(p->engine, taken, POSITIONS_AT_A_TIME));) {
        rd_counter_add(&p->positions, count);
        for (size_t n = 0; n < count; n++) {
            uint32_t s = taken[n].stick - 1;
            p->newest[s] = taken[n], p->unposted[s] = true;
            if (taken[n].position_m[RD_Z] > 0 && taken[n].velocity_m_s[RD_Z] < 0)
                p->falling[s] = taken[n];
        }
    }
}

/* ---- Whacks and changes ---- */

/* A whack that fired ahead of its contact has had the rest of its block to come closer. Frames from
 * after the contact are no help: the foam bends the path, and its discharge hides it. */
static rd_whack revised(rd_publisher *p, rd_whack whack) {
    take_positions(p);
    const rd_position *last = &p->falling[whack.stick - 1];
    if (last->sample <= whack.sample) return whack;
    float speed_m_s = -last->velocity_m_s[RD_Z], left_s = last->position_m[RD_Z] / speed_m_s;
    float since_s =
        (float)(last->sample - whack.sample) / (float)rd_engine_design(p->engine)->sample_rate_hz;
    if (!(since_s + left_s < 2 * whack.contact_s)) return whack; /* that is some other descent */
    float to_come = rd_min(left_s / whack.contact_s, 1);
    whack.speed_m_s = speed_m_s + to_come * (whack.speed_m_s - speed_m_s);
    whack.sample = last->sample, whack.contact_s = left_s;
    return whack;
}

/* The same time after every contact: the contact's place in its block, counted from when that
 * block came. A whack fires up to the look-ahead and half a tracker's step before its contact, and
 * that is taken off, so none waits for longer than a block, unless its contact was put later. */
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

static void send_oldest(rd_publisher *p, rd_ring *queue) {
    const waiting_event *event = rd_ring_oldest(queue);
    if (event->is_whack)
        rd_osc_send_whack(p->osc, &event->whack);
    else
        rd_osc_send_change(p->osc, &event->change);
    rd_ring_release(queue);
}

/* Returns when the next is due. */
static double send_due(rd_publisher *p, double now_s) {
    for (;;) {
        rd_ring *first = NULL;
        double due_s = INFINITY;
        for (int s = 0; s < RD_STICKS; s++) {
            const waiting_event *next = rd_ring_oldest(&p->waiting[s]);
            if (next && (!first || next->due_s < due_s))
                first = &p->waiting[s], due_s = next->due_s;
        }
        if (!first || due_s > now_s) return due_s;
        send_oldest(p, first);
    }
}

static void send_in_turn(rd_publisher *p, uint32_t stick, const waiting_event *event,
                         double now_s) {
    rd_ring *queue = &p->waiting[stick - 1];
    while (!rd_ring_write(queue, event)) send_oldest(p, queue);
    send_due(p, now_s);
}

/* The MIDI process is told at once, so that its note is ready by the deadline. OSC waits here. */
static void publish_whack(rd_publisher *p, rd_whack whack, double now_s) {
    if (p->settings.lookahead_s > 0) whack = revised(p, whack);
    rd_deadline even = deadline_of(p, &whack);
    waiting_event event = {p->settings.even ? even.time_s : now_s, true, .whack = whack};
    send_in_turn(p, whack.stick, &event, now_s);
    rd_post_whack(&p->settings.whack_pipes, rd_engine_design(p->engine), &whack, even.time_s,
                  p->settings.even ? even : (rd_deadline){0, RD_NO_FRAME});
}

static void publish_change(rd_publisher *p, const rd_change *change, double now_s) {
    atomic_store(&p->touching[change->stick - 1], rd_is_touching_after(change->kind));
    send_in_turn(p, change->stick, &(waiting_event){now_s, false, .change = *change}, now_s);
}

/* With the changes among them, in the order of their samples. The engine may be running, so a
 * change is read first: any whack that came before it is then there to be read too. */
static void publish_whacks(rd_publisher *p, double now_s) {
    if (read(p->wake_fd, &p->block, sizeof p->block) <= 0) return;
    rd_whack whack;
    rd_change change;
    for (bool has_whack = false, has_change = false;;) {
        has_change = has_change || rd_engine_read_changes(p->engine, &change, 1);
        has_whack = has_whack || rd_engine_read_whacks(p->engine, &whack, 1);
        if (has_whack && !(has_change && change.sample < whack.sample))
            publish_whack(p, whack, now_s), has_whack = false;
        else if (has_change)
            publish_change(p, &change, now_s), has_change = false;
        else
            return;
    }
}

static void watch_for_stall(rd_publisher *p, double now_s) {
    uint64_t samples = rd_engine_count(p->engine).samples;
    if (samples != p->samples) p->samples = samples, p->counted_s = now_s;
    rd_osc_set_tracked(p->osc, now_s - p->counted_s < STALL_S);
}

/* ---- Positions ---- */

static void post_positions(rd_publisher *p) {
    rd_position positions[RD_STICKS];
    bool touching[RD_STICKS];
    size_t count = 0;
    for (int s = 0; s < RD_STICKS; s++) {
        touching[s] = atomic_load(&p->touching[s]);
        if (!p->unposted[s]) continue;
        p->unposted[s] = false;
        positions[count++] = p->newest[s];
        rd_ring_write(&p->trace, &p->newest[s]);
    }
    rd_post_positions(&p->settings.position_pipes, rd_engine_design(p->engine), positions, count,
                      touching);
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
    watch_for_stall(p, now_s);
    if (woken) publish_whacks(p, now_s);
    double event_due_s = send_due(p, now_s);
    return fmin(event_due_s, publish_positions(p, now_s));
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
    for (bool woken = true; !atomic_load(&p->stopping);)
        woken = sleep_until(p, rd_publisher_step(p, woken, rd_now_s()));
    rd_publisher_step(p, true, rd_now_s());
    send_due(p, INFINITY);
    rd_osc_set_tracked(p->osc, false);
}

/* ---- The control thread ---- */

bool rd_publisher_configure(rd_publisher *p, const rd_publisher_settings *settings) {
    return rd_ring_write(&p->new_settings, settings);
}

void rd_publisher_stop(rd_publisher *p) { atomic_store(&p->stopping, true); }

uint64_t rd_publisher_positions(const rd_publisher *p) { return rd_counter_read(&p->positions); }

bool rd_publisher_is_touching(const rd_publisher *p, uint32_t stick) {
    return atomic_load(&p->touching[stick - 1]);
}

size_t rd_publisher_read_trace(rd_publisher *p, rd_position *positions, size_t most) {
    return rd_ring_read(&p->trace, positions, most);
}
