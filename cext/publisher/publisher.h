/* The publisher: a thread of the audio process that carries the engine's whacks, changes and
 * positions to OSC and to the other processes. This header is also a cffi declaration.
 *
 * Threads. The publisher's thread calls rd_publisher_run, and is then the only reader of the
 * engine's results. It never takes Python's lock, and waits for no receiver. One
 * other thread may call the functions marked "control" meanwhile. */
#pragma once

#include "../radiodrum.h"

enum { RD_MAX_DESTINATIONS = 16, RD_MAX_PIPES = 8, RD_MAX_OSC_HEAD = 76, RD_TRACE_SLOTS = 256 };

/* ---- The sticks' OSC ---- */

enum {
    RD_OSC_WHACK,
    RD_OSC_POSITION,
    RD_OSC_VELOCITY,
    RD_OSC_MODES,
    RD_OSC_TOUCH,
    RD_OSC_GESTURE,
    RD_OSC_PRESSURE,
    RD_OSC_PRESENT,
    RD_OSC_KINDS
};

/* A message up to its arguments: the address and the type tags. */
typedef struct {
    uint32_t size;
    uint8_t bytes[RD_MAX_OSC_HEAD];
} rd_osc_head;

typedef struct {
    uint16_t port; /* 0 while the host's name has not been found */
    bool ipv6;
    uint8_t host[16];
    uint32_t scope;
    double rate_hz;          /* of positions and pressures; 0 for none */
    bool motion;             /* whether velocity and modes go with them */
    rd_osc_head both_sticks; /* of one message with both positions; empty for none */
} rd_osc_destination;

typedef struct {
    rd_osc_head heads[RD_OSC_KINDS][RD_STICKS];
    char gestures[RD_LEAVE][8]; /* by the kind of change, padded with zeros */
    uint32_t destination_count;
    rd_osc_destination destinations[RD_MAX_DESTINATIONS];
    bool in_metres;
    double size_m[RD_AXES], full_speed_m_s; /* what is sent as 1 */
} rd_osc_settings;

typedef struct rd_osc rd_osc;

/* NULL if memory runs out. */
rd_osc *rd_osc_create(void);
void rd_osc_destroy(rd_osc *osc);
/* A destination that is new is told what the sticks are doing, and one that goes is released. */
void rd_osc_configure(rd_osc *osc, const rd_osc_settings *settings);
void rd_osc_send_whack(rd_osc *osc, const rd_whack *whack);
void rd_osc_send_change(rd_osc *osc, const rd_change *change);
/* While the sticks are not tracked, every destination takes them to have lifted and left. */
void rd_osc_set_tracked(rd_osc *osc, bool tracked);
/* Gives each destination whose turn has come the positions that it has not had. A stick that has
 * had none yet is numbered 0. Returns when the next turn comes. */
double rd_osc_send_positions(rd_osc *osc, const rd_position newest[RD_STICKS], double now_s);
/* Any thread. The errno of the last packet to that destination, or 0. */
int rd_osc_error(const rd_osc *osc, uint32_t destination);

/* ---- The publisher ---- */

/* Datagram sockets that do not block, in the order in which they are served. */
typedef struct {
    uint32_t count;
    int fds[RD_MAX_PIPES];
} rd_pipes;

typedef struct {
    rd_osc_settings osc;
    rd_pipes whack_pipes, position_pipes;
    bool even; /* whacks wait for their deadlines; otherwise each goes as soon as it can */
    double lookahead_s;
} rd_publisher_settings;

typedef struct rd_publisher rd_publisher;

/* wake_fd is the other end of the stream's, and must not block. NULL if memory runs out. */
rd_publisher *rd_publisher_create(rd_engine *engine, rd_osc *osc, int wake_fd);
void rd_publisher_destroy(rd_publisher *publisher);

/* Does what is due, and returns when to call again unless wake_fd is readable sooner. */
double rd_publisher_step(rd_publisher *publisher, bool woken, double now_s);
/* Steps until it is stopped, and then sends what still waits and releases the sticks. */
void rd_publisher_run(rd_publisher *publisher);

/* Control. False if earlier settings still wait for the next step. */
bool rd_publisher_configure(rd_publisher *publisher, const rd_publisher_settings *settings);
void rd_publisher_stop(rd_publisher *publisher);
/* How many the engine has given. */
uint64_t rd_publisher_positions(const rd_publisher *publisher);
/* Whether stick 1 or 2 stays on the foam. */
bool rd_publisher_is_touching(const rd_publisher *publisher, uint32_t stick);
/* The positions that were posted, for the monitor page. Once full, it keeps the oldest. */
size_t rd_publisher_read_trace(rd_publisher *publisher, rd_position *positions, size_t most);
