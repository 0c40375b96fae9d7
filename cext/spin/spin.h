/* A guard against a real-time thread that spins, as PortAudio's does once its card is unplugged.
 * On one core nothing else would run, not even what could end it. Linux only. */
#pragma once

/* A thread of at least this priority loses it if it runs for so long without sleeping.
 * The kernel relaxes the limit whenever any real-time thread passes it, so call this often. */
void rd_limit_spinning(int priority, unsigned longest_us);
