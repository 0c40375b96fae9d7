/* surface RATE: a Radio Drum as a filter from two carriers to four antennas, in 32-bit
 * integers. Both sticks lie on the middle, unless /run/place
 * gives stick 1 an x, y and z in metres. While /run/play exists, stick 1 strikes twice a second. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { ANTENNAS = 4, ONE = 1 << 16, RESTING = ONE * 16 / 100 };

static void place_stick(int32_t *gains) {
    double x = 0.2715, y = 0.19, z = 0;
    FILE *place = fopen("/run/place", "r");
    if (place) {
        if (fscanf(place, "%lf %lf %lf", &x, &y, &z) != 3) z = 0;
        fclose(place);
    }
    double u = x / 0.543 - 0.5, v = y / 0.38 - 0.5, side[ANTENNAS] = {u, v, -v, -u};
    for (int k = 0; k < ANTENNAS; k++) gains[k] = RESTING * (1 + 1.94 * side[k]) / (1 + z / 0.1);
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    long period = atol(arguments[1]) / 2, playing = 0;
    int32_t in[2], out[ANTENNAS], gains[ANTENNAS], *stroke = malloc(period * sizeof *stroke);
    for (long n = 0; n < period; n++) stroke[n] = ONE / (1 + 2 * sin(M_PI * n / period));
    uint32_t noise = 1;
    for (long n = 0; fread_unlocked(in, sizeof in, 1, stdin); n = (n + 1) % period) {
        if (n == 0) {
            place_stick(gains);
            playing = access("/run/play", F_OK) == 0;
        }
        int32_t first = (int64_t)in[0] * (playing ? stroke[n] : ONE) >> 32;
        for (int k = 0; k < ANTENNAS; k++) {
            noise = noise * 1664525 + 1013904223;
            out[k] = first * gains[k] + (in[1] >> 16) * RESTING + ((int32_t)noise >> 8);
        }
        fwrite_unlocked(out, sizeof out, 1, stdout);
    }
}
