/* surface RATE: a Radio Drum as a filter from two carriers to four antennas, in 32-bit integers.
 * Both sticks lie on the middle, unless /run/place gives stick 1 an x, y and z in metres, or says
 * "sweep". While /run/play exists, stick 1 strikes twice a second. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { ANTENNAS = 4, ONE = 1 << 16, RESTING = ONE * 16 / 100, SWEEP_STEP = 64 };

/* u and v run from -0.5 to 0.5 across the surface. */
static void place_stick(int32_t *gains, double u, double v, double z_m) {
    double side[ANTENNAS] = {u, v, -v, -u};
    for (int k = 0; k < ANTENNAS; k++) gains[k] = RESTING * (1 + 1.94 * side[k]) / (1 + z_m / 0.1);
}

/* False if the stick is to be swept. */
static bool read_place(int32_t *gains) {
    double x_m = 0.2715, y_m = 0.19, z_m = 0;
    FILE *place = fopen("/run/place", "r");
    bool held = !place || fscanf(place, "%lf %lf %lf", &x_m, &y_m, &z_m) != 0;
    if (place) fclose(place);
    place_stick(gains, x_m / 0.543 - 0.5, y_m / 0.38 - 0.5, z_m);
    return held;
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    long rate_hz = atol(arguments[1]), period = rate_hz / 2;
    int32_t in[2], out[ANTENNAS], gains[ANTENNAS], *stroke = malloc(period * sizeof *stroke);
    for (long n = 0; n < period; n++) stroke[n] = ONE / (1 + 2 * sin(M_PI * n / period));
    uint32_t noise = 1;
    bool held = true, playing = false;
    for (long n = 0; fread_unlocked(in, sizeof in, 1, stdin); n++) {
        if (n % period == 0) {
            held = read_place(gains);
            playing = access("/run/play", F_OK) == 0;
        }
        if (!held && n % SWEEP_STEP == 0)
            place_stick(gains, 0.47 * sin(3.1 * n / rate_hz), 0.47 * sin(2.3 * n / rate_hz), 0);
        int32_t first = (int64_t)in[0] * (playing ? stroke[n % period] : ONE) >> 32;
        for (int k = 0; k < ANTENNAS; k++) {
            noise = noise * 1664525 + 1013904223;
            out[k] = first * gains[k] + (in[1] >> 16) * RESTING + ((int32_t)noise >> 8);
        }
        fwrite_unlocked(out, sizeof out, 1, stdout);
    }
}
