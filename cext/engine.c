/* The engine: it runs each frame through the demodulator and both sticks, and queues the results.
 */
#include <stdlib.h>

#include "counter.h"
#include "ring.h"
#include "stick.h"
#include "stream.h"
#include "surface.h"

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

enum { TUNING_SLOTS = 2, METERS = sizeof(rd_meters) / sizeof(float), FRAMES_TO_A_SHOWING = 32 };
static const float PEAK_KEPT_PER_FRAME = 0.9997f;
/* Where the sticks are closest, the best shape gives a shadow that is wrong by this share. */
static const float WORST_MISFIT = 0.25f;

typedef struct {
    uint32_t tunings; /* that had been taken by then */
    rd_learnt learnt;
} learnt_copy;

struct rd_engine {
    rd_demodulator demodulator;
    rd_stick sticks[RD_STICKS];
    rd_foam foam;
    uint32_t revision; /* of the drift, when the sticks were last told of it */
    bool shadowed;     /* whether both were tracked then */
    rd_carrier carriers[RD_STICKS];
    rd_design design;
    rd_tuning tuning;
    /* Whacks and changes have their own rings, so that positions cannot crowd one out. */
    rd_ring positions, whacks, changes, tunings, learnt;
    uint32_t taken_tunings, offered_revision; /* the audio thread's */
    uint32_t given_tunings;                   /* the control thread's */
    rd_counter samples, clipped_frames, dropped_positions, dropped_whacks, dropped_changes;
    v4 peaks;
    _Atomic float shown[METERS];
    uint32_t unshown_frames;
    atomic_bool fading_out, silent;
};

rd_engine *rd_engine_create(const rd_design *design, const rd_tuning *tuning,
                            const rd_learnt *learnt) {
    rd_engine *engine = aligned_alloc(_Alignof(rd_engine), sizeof *engine);
    if (!engine) return NULL;
    memset(engine, 0, sizeof *engine);
    engine->design = *design;
    engine->tuning = *tuning;
    rd_counter_add(&engine->samples, design->first_sample);

    rd_foam_init(&engine->foam, &engine->tuning, learnt);
    for (int s = 0; s < RD_STICKS; s++)
        rd_stick_init(&engine->sticks[s], s, &engine->design, &engine->tuning, &engine->foam,
                      &engine->sticks[1 - s]);

    bool made = rd_ring_create(&engine->positions, sizeof(rd_position), RD_POSITION_SLOTS) &&
                rd_ring_create(&engine->whacks, sizeof(rd_whack), RD_WHACK_SLOTS) &&
                rd_ring_create(&engine->changes, sizeof(rd_change), RD_CHANGE_SLOTS) &&
                rd_ring_create(&engine->tunings, sizeof(rd_tuning), TUNING_SLOTS) &&
                rd_ring_create(&engine->learnt, sizeof(learnt_copy), 1);
    for (int s = 0; s < RD_STICKS; s++)
        made = made && rd_carrier_create(&engine->carriers[s], design, s);
    if (!made) {
        rd_engine_destroy(engine);
        return NULL;
    }
    rd_demodulator_init(&engine->demodulator, &engine->design, engine->carriers);
    return engine;
}

void rd_engine_destroy(rd_engine *engine) {
    if (!engine) return;
    for (int s = 0; s < RD_STICKS; s++) rd_carrier_destroy(&engine->carriers[s]);
    rd_ring_destroy(&engine->positions);
    rd_ring_destroy(&engine->whacks);
    rd_ring_destroy(&engine->changes);
    rd_ring_destroy(&engine->tunings);
    rd_ring_destroy(&engine->learnt);
    free(engine);
}

/* ---- The audio thread ---- */

/* Averages decay into denormal numbers, which many x86 processors handle very slowly. */
#if defined(__SSE2__)
static unsigned flush_denormals(void) {
    unsigned before = _mm_getcsr();
    _mm_setcsr(before | _MM_FLUSH_ZERO_ON);
    return before;
}
static void restore_denormals(unsigned before) { _mm_setcsr(before); }
#else
static unsigned flush_denormals(void) { return 0; }
static void restore_denormals(unsigned before) { (void)before; }
#endif

static void take_tunings(rd_engine *engine) {
    rd_tuning *now = &engine->tuning;
    for (const rd_tuning *next; (next = rd_ring_oldest(&engine->tunings));) {
        bool recalibrated = memcmp(now->surfaces, next->surfaces, sizeof now->surfaces) != 0 ||
                            memcmp(now->shape, next->shape, sizeof now->shape) != 0;
        bool moved = recalibrated || now->range_m != next->range_m;
        if (recalibrated) *now = *next; /* the maps are large, and seldom change */
        now->range_m = next->range_m, now->full_depth_m = next->full_depth_m;
        now->whack = next->whack;
        rd_ring_release(&engine->tunings);
        engine->taken_tunings++, engine->offered_revision = 0; /* a waiting copy is now refused */
        if (recalibrated) rd_foam_init(&engine->foam, now, NULL);
        /* Under a new calibration a stick seems to jump, which must not be a whack. */
        for (int s = 0; moved && s < RD_STICKS; s++) rd_stick_lose(&engine->sticks[s]);
    }
}

static void play_carriers(rd_engine *engine, float *output, size_t samples) {
    const rd_design *design = &engine->design;
    bool on = !atomic_load_explicit(&engine->fading_out, memory_order_relaxed);
    if (design->output_channels > RD_STICKS)
        memset(output, 0, samples * design->output_channels * sizeof *output);
    for (int s = 0; s < RD_STICKS; s++)
        rd_carrier_play(&engine->carriers[s], on, output + design->carriers[s].output_channel,
                        design->output_channels, samples);
    atomic_store_explicit(&engine->silent, !on && engine->carriers[0].faded_in == 0,
                          memory_order_relaxed);
}

static void show_meters(rd_engine *engine) {
    rd_meters meters;
    memcpy(meters.peaks, &engine->peaks, sizeof meters.peaks);
    for (int s = 0; s < RD_STICKS; s++) rd_stick_meter(&engine->sticks[s], &meters);
    rd_drift_meter(&engine->foam.drift, &meters);
    float values[METERS];
    memcpy(values, &meters, sizeof values);
    for (int n = 0; n < METERS; n++)
        atomic_store_explicit(&engine->shown[n], values[n], memory_order_relaxed);
}

/* A copy is large, so one is made only if there is news and the last has been taken. */
static void offer_learnt(rd_engine *engine) {
    const rd_drift *drift = &engine->foam.drift;
    learnt_copy *copy = rd_ring_vacancy(&engine->learnt);
    if (!copy || engine->offered_revision == drift->revision) return;
    copy->tunings = engine->taken_tunings, copy->learnt = *rd_drift_leader(drift);
    rd_ring_commit(&engine->learnt);
    engine->offered_revision = drift->revision;
}

/* Call before each stick's step, in their order. Both predicted positions give the shadow that each
 * stick casts on the other, and each tracker then measures its stick with that taken out. */
static void cast_shadows(rd_engine *engine, uint32_t stick) {
    rd_stick *sticks = engine->sticks;
    const rd_drift *drift = &engine->foam.drift;
    if (stick > 0 && drift->revision == engine->revision)
        return; /* unless the first stick has just changed what is known */

    /* The thesis's filter is there for comparison, and knows of no shadow. */
    bool shadowed = sticks[0].tracking && sticks[1].tracking && !sticks->tracker.design->published;
    v4 losses[RD_STICKS] = {0};
    if (shadowed)
        rd_shadow_cast(&drift->shadow, (v4[]){sticks[0].expected_m, sticks[1].expected_m}, losses);
    float strength = drift->shadow.strength;
    for (int s = 0; s < RD_STICKS; s++) {
        if (shadowed != engine->shadowed || drift->revision != engine->revision)
            rd_stick_revise(&sticks[s], strength * losses[s]);
        else
            sticks[s].loss = strength * losses[s];
        sticks[s].loss_error =
            fabsf(v4_sum(losses[s])) * (WORST_MISFIT * strength + 2 * drift->strength_sigma);
    }
    engine->shadowed = shadowed, engine->revision = drift->revision;
}

/* Returns the number of whacks and changes. */
static unsigned step_stick(rd_engine *engine, uint32_t s, const rd_frame *frame, uint64_t sample) {
    rd_stick *stick = &engine->sticks[s];
    rd_position overflow, *slot = rd_ring_vacancy(&engine->positions);
    rd_whack whack;
    cast_shadows(engine, s);
    rd_outcome outcome = rd_stick_step(stick, frame, slot ? slot : &overflow, &whack);
    if (outcome.whacked) {
        whack.sample = sample, whack.stick = s + 1;
        if (!rd_ring_write(&engine->whacks, &whack)) rd_counter_add(&engine->dropped_whacks, 1);
    }
    unsigned changes = 0;
    for (; changes < RD_MOST_CHANGES && outcome.changes[changes] != RD_NO_CHANGE; changes++) {
        rd_change change = {sample, s + 1, outcome.changes[changes], stick->shown_m[RD_X],
                            stick->shown_m[RD_Y]};
        if (!rd_ring_write(&engine->changes, &change)) rd_counter_add(&engine->dropped_changes, 1);
    }
    if (outcome.in_range && slot) {
        slot->sample = sample, slot->stick = s + 1;
        rd_ring_commit(&engine->positions);
    } else if (outcome.in_range) {
        rd_counter_add(&engine->dropped_positions, 1);
    }
    return outcome.whacked + changes;
}

static unsigned track(rd_engine *engine, const rd_frame *frame, uint64_t newest_sample) {
    unsigned fired = 0;
    if (frame->clipped) rd_counter_add(&engine->clipped_frames, 1);
    v4 peak = v4_min(frame->peak, v4_all(1)); /* in this order a NaN shows as clipping */
    engine->peaks = v4_max(peak, PEAK_KEPT_PER_FRAME * engine->peaks);
    for (uint32_t s = 0; s < RD_STICKS; s++) fired += step_stick(engine, s, frame, newest_sample);
    if (engine->unshown_frames++ % FRAMES_TO_A_SHOWING == 0) {
        rd_drift_wait(&engine->foam.drift, FRAMES_TO_A_SHOWING * engine->sticks->frame_s);
        show_meters(engine);
        offer_learnt(engine);
    }
    return fired;
}

unsigned rd_engine_process(rd_engine *engine, const float *input, float *output, size_t samples) {
    unsigned before = flush_denormals(), fired = 0;
    take_tunings(engine);
    if (output) play_carriers(engine, output, samples);

    uint64_t first_sample = rd_counter_read(&engine->samples);
    for (size_t done = 0; done < samples;) {
        done += rd_demodulator_feed(&engine->demodulator,
                                    input + done * engine->design.input_channels, samples - done);
        rd_frame frame;
        if (rd_demodulator_frame(&engine->demodulator, &frame))
            fired += track(engine, &frame, first_sample + done - 1);
    }
    rd_counter_add(&engine->samples, samples);
    restore_denormals(before);
    return fired;
}

const rd_design *rd_engine_design(const rd_engine *engine) { return &engine->design; }

/* ---- The publisher's thread ---- */

size_t rd_engine_read_positions(rd_engine *engine, rd_position *positions, size_t most) {
    return rd_ring_read(&engine->positions, positions, most);
}

size_t rd_engine_read_whacks(rd_engine *engine, rd_whack *whacks, size_t most) {
    return rd_ring_read(&engine->whacks, whacks, most);
}

size_t rd_engine_read_changes(rd_engine *engine, rd_change *changes, size_t most) {
    return rd_ring_read(&engine->changes, changes, most);
}

/* ---- The control thread ---- */

rd_engine_counters rd_engine_count(const rd_engine *engine) {
    return (rd_engine_counters){
        .samples = rd_counter_read(&engine->samples),
        .clipped_frames = rd_counter_read(&engine->clipped_frames),
        .dropped_positions = rd_counter_read(&engine->dropped_positions),
        .dropped_whacks = rd_counter_read(&engine->dropped_whacks),
        .dropped_changes = rd_counter_read(&engine->dropped_changes),
    };
}

rd_meters rd_engine_meter(const rd_engine *engine) {
    float values[METERS];
    for (int n = 0; n < METERS; n++) values[n] = atomic_load(&engine->shown[n]);
    rd_meters meters;
    memcpy(&meters, values, sizeof meters);
    return meters;
}

void rd_engine_locate(const rd_engine *engine, const rd_surface *surfaces,
                      const rd_position *positions, float *places_m, size_t count) {
    rd_meters meters = rd_engine_meter(engine);
    for (const rd_position *p = positions; p < positions + count; p++, places_m += RD_AXES) {
        const rd_surface *surface = &surfaces[p->stick - 1];
        v4 antennas = v4_load(p->antennas);
        for (int a = 0; a < RD_ANTENNAS; a++) antennas[a] /= expf(meters.drifts[p->stick - 1][a]);
        v4 place_m =
            rd_surface_locate(surface, rd_unshadowed(surface, antennas, v4_load(p->shadow)));
        memcpy(places_m, &place_m, RD_AXES * sizeof(float));
    }
}

bool rd_engine_read_learnt(rd_engine *engine, rd_learnt *learnt) {
    const learnt_copy *copy = rd_ring_oldest(&engine->learnt);
    if (!copy) return false;
    bool current = copy->tunings == engine->given_tunings;
    if (current) *learnt = copy->learnt;
    rd_ring_release(&engine->learnt);
    return current;
}

bool rd_engine_retune(rd_engine *engine, const rd_tuning *tuning) {
    bool given = rd_ring_write(&engine->tunings, tuning);
    engine->given_tunings += given;
    return given;
}

void rd_engine_fade_out(rd_engine *engine) { atomic_store(&engine->fading_out, true); }

bool rd_engine_is_silent(const rd_engine *engine) { return atomic_load(&engine->silent); }
