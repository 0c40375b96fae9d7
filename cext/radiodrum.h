/* The real-time core of radiodrum. This header is also the cffi declaration, so it holds
 * no macros, and the build drops its preprocessor lines.
 *
 * Threads. One thread, the audio thread, calls rd_engine_process, directly or through
 * the callbacks below. None allocates, locks, logs or blocks. One other thread may call
 * the functions marked "control" meanwhile, one those marked "publisher", and one those
 * marked "recorder". Create and destroy while nothing else runs.
 *
 * Python designs every filter and checks every value; the core trusts what it is given. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RD_STICKS = 2,
    RD_ANTENNAS = 4,
    RD_AXES = 3,   /* x, y, z */
    RD_MODES = 3,  /* slow, fast, whack */
    RD_ORDER = 3,  /* position, velocity, acceleration */
    RD_MAP_X = 23, /* B-splines along each axis of a map */
    RD_MAP_Y = 19,
    RD_MAP_Z = 18,
    RD_RELIEF_SIDE = 7, /* and along x and y of what is learnt about the foam */
    RD_RELIEF = 49,
    RD_UNKNOWNS = 68, /* that are learnt while playing; gain_filter.h lists them */
    RD_MAX_TAPS = 1024,
    RD_NOTCH_TAPS = 6,
    RD_MAX_SIDE_INPUTS = 16,
    RD_MAX_PLAYER_OUTPUTS = 2,
    RD_POSITION_SLOTS = 8192,
    RD_WHACK_SLOTS = 1024,
    RD_CHANGE_SLOTS = 1024
};

/* ---- Design: fixed for an engine's life ---- */

typedef struct {
    uint32_t frequency_hz;
    float level; /* peak, as a share of full scale */
    uint32_t output_channel;
    float low_pass[RD_MAX_TAPS]; /* symmetric, with unit gain at 0 Hz */
} rd_carrier_design;

typedef struct {
    double transition[RD_ORDER][RD_ORDER];
    double noise[RD_ORDER][RD_ORDER];
} rd_singer;

typedef struct {
    rd_singer models[RD_MODES][RD_AXES];
    double switching[RD_AXES][RD_MODES][RD_MODES]; /* per frame, [from][to] */
    double published_noise[RD_AXES][RD_AXES];      /* the thesis's R */
} rd_motion;

typedef struct {
    uint32_t sample_rate_hz;
    uint32_t decimation; /* samples in a frame */
    uint32_t taps;       /* even, and at least decimation + RD_NOTCH_TAPS */
    uint32_t input_channels, output_channels;
    uint32_t antenna_channels[RD_ANTENNAS];
    uint64_t first_sample;
    bool published; /* track with the thesis's filter */
    rd_carrier_design carriers[RD_STICKS];
    float notch[RD_NOTCH_TAPS]; /* antisymmetric, of unit energy; nulls hum and both carriers */
    rd_motion motion;
} rd_design;

/* ---- Tuning: may change while the engine runs ---- */

/* The numbers of a player's shape. calibration/model.py says what each is. */
enum {
    RD_STRENGTH,
    RD_ELBOW,
    RD_PITCH,
    RD_PITCH_PER_M,
    RD_LOG_GRIP,
    RD_LOG_STANDOFF,
    RD_LOG_COIL,
    RD_LOG_CABLE,
    RD_LOG_HAND,
    RD_SHAPE
};

/* What the antennas receive from one stick: the leak, and a cubic spline of its place.
 * calibration/grid.py says how the place is stretched, so that the splines are evenly spaced. */
typedef struct {
    float width_m, depth_m, lowest_m, highest_m;
    float edge_crowding, knee_m;
    float margin_m; /* how far beyond its edges the map may be carried on */
    bool folds;     /* whether the signal falls away there, as on any real plate */
    float graze_m;  /* a stroke that turns round this near to the foam has struck */
    float leak[RD_ANTENNAS];
    float noise_variance[RD_ANTENNAS]; /* in one frame; a first guess, then measured */
    float wobble_variance;             /* of slow interference that all four share */
    float unknown[RD_ANTENNAS];  /* a pattern that the map may be wrong by, as shares of the sum */
    float sides[4][RD_ANTENNAS]; /* 1 if an antenna faces right, far, near or left; otherwise 0 */
    float mix[4][RD_ANTENNAS];   /* its copper, as multiples of 1, u, v and u v across the plate */
    float map[RD_MAP_Z][RD_MAP_Y][RD_MAP_X][RD_ANTENNAS];
} rd_surface;

/* How wrong the surfaces may be at the start. Each is the RMS of a level's natural logarithm. */
typedef struct {
    float level; /* of all four inputs together */
    float input; /* of one input beside the others */
    float sticks[RD_STICKS];
    float shape[RD_SHAPE]; /* in its own units */
    float relief;          /* from place to place on the foam */
    float roughness;       /* what is too fine for the relief to follow */
    float balance;         /* in the one number that the antennas give beyond a position */
    float relief_shape[RD_RELIEF][RD_RELIEF]; /* its splines' covariance, for an RMS of 1 */
} rd_sigmas;

typedef struct {
    float lookahead_s;
    float slowest_m_s; /* a gentler landing is no whack */
    float lift_m;      /* how far a stick must rise between whacks */
    float sigmas;      /* how far the lift and the speed must stand out from the noise */
} rd_whack_tuning;

typedef struct {
    rd_surface surfaces[RD_STICKS];
    float shape[RD_SHAPE];
    rd_sigmas sigmas;
    float range_m;      /* a higher stick is out of range */
    float full_depth_m; /* into the foam, for a pressure of 1 */
    rd_whack_tuning whack;
} rd_tuning;

/* What has been learnt under one calibration. Another engine may start from it. */
typedef struct {
    float state[RD_UNKNOWNS], covariance[RD_UNKNOWNS][RD_UNKNOWNS];
    float roughness_variance, balance_variance; /* of what the state cannot follow */
    float posture_variances[RD_STICKS];
    float observations[RD_STICKS]; /* the strikes and rests that it comes from */
} rd_learnt;

/* ---- Results ---- */

typedef struct {
    uint64_t sample; /* the newest one used, and the moment that the estimate is for */
    uint32_t stick;  /* 1 or 2 */
    float position_m[RD_AXES];
    float velocity_m_s[RD_AXES];
    float modes[RD_MODES]; /* the probabilities of the z axis's models */
    float pressure;        /* from 0 to 1; 0 unless the stick stays on the foam */
    float antennas[RD_ANTENNAS];
    float shadow[RD_ANTENNAS]; /* what the other stick took from each, as a share of their sum */
} rd_position;

typedef struct {
    uint64_t sample; /* the newest one used */
    uint32_t stick;
    float contact_s; /* from that sample to the contact; negative if it is past */
    float x_m, y_m, speed_m_s;
} rd_whack;

/* A stick's changes come in this order. It enters the range. It may come to stay on the foam, by a
 * dead stroke or by being laid down, and may then press and slide, once each, before it lifts.
 * It always lifts before it leaves the range. */
typedef enum {
    RD_NO_CHANGE,
    RD_ENTER,
    RD_DEAD_STROKE,
    RD_LAID_DOWN,
    RD_PRESS,
    RD_SLIDE,
    RD_LIFT,
    RD_LEAVE
} rd_change_kind;

typedef struct {
    uint64_t sample; /* the newest one used */
    uint32_t stick;
    rd_change_kind kind;
    float x_m, y_m;
} rd_change;

typedef struct {
    uint64_t samples;
    uint64_t clipped_frames; /* with a sample at full scale, or not a number */
    uint64_t dropped_positions, dropped_whacks, dropped_changes;
} rd_engine_counters;

typedef struct {
    float peaks[RD_ANTENNAS];  /* of the raw samples; they fall away over about a second */
    float carriers[RD_STICKS]; /* each stick's mean amplitude, or 0 if it is out of range */
    float noise[RD_STICKS];    /* RMS on that amplitude, in one frame */
    /* For each stick and input, the level over the calibration's, and how far from it a
     * rival cause would put it. Both are natural logarithms. */
    float drifts[RD_STICKS][RD_ANTENNAS], drift_sigmas[RD_STICKS][RD_ANTENNAS];
    float observations[RD_STICKS]; /* the strikes and rests that they were learnt from */
    float whines_hz[RD_STICKS];    /* from each carrier to the strongest tone taken out; or 0 */
} rd_meters;

/* ---- The engine: samples in; carriers, positions and whacks out ---- */

typedef struct rd_engine rd_engine;

/* What was learnt may be NULL. Returns NULL if memory runs out. */
rd_engine *rd_engine_create(const rd_design *design, const rd_tuning *tuning,
                            const rd_learnt *learnt);
void rd_engine_destroy(rd_engine *engine);

/* Buffers are interleaved, and output may be NULL. Results do not depend on how the samples
 * are cut into blocks. Returns the number of whacks and changes. */
unsigned rd_engine_process(rd_engine *engine, const float *input, float *output, size_t samples);

/* Publisher. */
size_t rd_engine_read_positions(rd_engine *engine, rd_position *positions, size_t most);
size_t rd_engine_read_whacks(rd_engine *engine, rd_whack *whacks, size_t most);
size_t rd_engine_read_changes(rd_engine *engine, rd_change *changes, size_t most);

/* Control. */
rd_engine_counters rd_engine_count(const rd_engine *engine);
rd_meters rd_engine_meter(const rd_engine *engine);
/* Three axes for each position: where its antennas put it with no filter, at the present levels. */
void rd_engine_locate(const rd_engine *engine, const rd_surface *surfaces,
                      const rd_position *positions, float *places_m, size_t count);
/* False if there is no news. It gives the first news since the last call, so call it often. */
bool rd_engine_read_learnt(rd_engine *engine, rd_learnt *learnt);
/* Takes effect at the next block. False if earlier tunings are still waiting for one. */
bool rd_engine_retune(rd_engine *engine, const rd_tuning *tuning);
void rd_engine_fade_out(rd_engine *engine);
bool rd_engine_is_silent(const rd_engine *engine);

/* ---- The stream: an engine behind PortAudio's callback ---- */

typedef struct rd_stream rd_stream;

enum { RD_NO_FRAME = -1 };

/* When a message is to leave. The time is on the clock that Python calls time.monotonic. If the
 * audio comes from JACK, the frame says the same more exactly, in that server's count. */
typedef struct {
    double time_s;
    int64_t jack_frame;
} rd_deadline;

typedef struct {
    uint64_t callbacks, xruns;
    uint64_t busy_ns;         /* spent inside the callback */
    uint64_t played_samples;  /* of the playback */
    uint64_t dropped_samples; /* that the tap had no room for */
} rd_stream_counters;

/* Channels that carry sound, and not antennas or carriers. */
typedef struct {
    uint32_t side_inputs, side_channels[RD_MAX_SIDE_INPUTS];
    uint32_t player_outputs, player_channels[RD_MAX_PLAYER_OUTPUTS];
} rd_routing;

/* A wake-up goes to wake_fd, which must not block, after each block with a whack or a change.
 * The tap holds tap_samples samples of the raw antennas, a power of two. */
rd_stream *rd_stream_create(rd_engine *engine, const rd_routing *routing, int wake_fd,
                            size_t tap_samples);
void rd_stream_destroy(rd_stream *stream);

/* A PaStreamCallback for interleaved float32, whose user data is the rd_stream. */
int rd_stream_callback(const void *input, void *output, unsigned long samples,
                       const void *time_info, unsigned long status_flags, void *stream);

/* Control. */
rd_stream_counters rd_stream_count(const rd_stream *stream);
/* Both take interleaved samples, and return how many they moved. */
size_t rd_stream_read_side(rd_stream *stream, float *samples, size_t most);
size_t rd_stream_queue_playback(rd_stream *stream, const float *samples, size_t count);

/* Recorder. */
void rd_stream_tap(rd_stream *stream, bool open);
size_t rd_stream_read_tap(rd_stream *stream, float *antennas, size_t most_samples);

/* ---- JACK: process callbacks for a stream, and for a MIDI port ---- */

typedef struct {
    uint32_t time;
    size_t size;
    uint8_t *buffer;
} rd_jack_event;

/* A client, and the functions of whichever libjack it belongs to, so that the build needs none. */
typedef struct {
    void *client;
    uint32_t (*get_sample_rate)(void *client);
    uint32_t (*last_frame_time)(const void *client);
    void *(*port_get_buffer)(void *port, uint32_t samples);
    void (*midi_clear_buffer)(void *buffer);
    int (*midi_event_write)(void *buffer, uint32_t time, const uint8_t *data, size_t size);
    uint32_t (*midi_get_event_count)(void *buffer);
    int (*midi_event_get)(rd_jack_event *event, void *buffer, uint32_t index);
} rd_jack_library;

typedef struct rd_jack_audio rd_jack_audio;

/* There is a port for each of the design's inputs, and then for each of its outputs. */
rd_jack_audio *rd_jack_audio_create(const rd_jack_library *jack, rd_stream *stream,
                                    void *const *ports);
void rd_jack_audio_destroy(rd_jack_audio *audio);
int rd_jack_audio_process(uint32_t samples, void *audio);
int rd_jack_audio_xrun(void *audio);

/* Control. Until it is started it puts out silence, and only counts its cycles. */
void rd_jack_audio_start(rd_jack_audio *audio);
uint64_t rd_jack_audio_idle_cycles(const rd_jack_audio *audio);

typedef struct rd_jack_midi rd_jack_midi;

typedef struct {
    uint8_t size, bytes[3];
    double time_s; /* when it came, or is to leave */
    int64_t jack_frame;
} rd_midi_message;

/* Its process callback is `send` for an output port, and `receive` for an input. */
rd_jack_midi *rd_jack_midi_create(const rd_jack_library *jack, void *port);
void rd_jack_midi_destroy(rd_jack_midi *midi);
/* Before the first callback. `receive` writes each rd_midi_message to this non-blocking pipe. */
void rd_jack_midi_receive_into(rd_jack_midi *midi, int fd);
int rd_jack_midi_send(uint32_t samples, void *midi);
int rd_jack_midi_receive(uint32_t samples, void *midi);

/* Control. A message leaves by its deadline, whose time and frame are given, but never ahead of
 * an earlier channel message or, if it is one, system message. False if there is no room. */
bool rd_jack_midi_put(rd_jack_midi *midi, const uint8_t *bytes, size_t size, double time_s,
                      int64_t frame);
bool rd_jack_midi_is_empty(const rd_jack_midi *midi);
uint64_t rd_jack_midi_cycles(const rd_jack_midi *midi);

/* ---- Parts that are of use alone; any thread ---- */

/* The unfiltered position for each of count rows of four carrier amplitudes. */
void rd_surface_locate_all(const rd_surface *surface, const float *antennas, float *positions_m,
                           size_t count);

/* The same for rows of both sticks' amplitudes, with each one's shadow on the other taken out. */
void rd_shadow_locate_all(const rd_surface *surfaces, const float *shape, const float *antennas,
                          float *positions_m, size_t count);

/* The thesis's IMM over count measurements of x, y and z in antenna units. It starts at rest
 * on the first, with unit covariance. Each gives nine states and three mode probabilities. */
void rd_published_filter_all(const rd_motion *motion, const double *measurements, double *states,
                             double *modes, size_t count);
