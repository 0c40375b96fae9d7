/* A datagram that is being put together. OSC and MessagePack both put the high byte first. */
#pragma once

#include <stdint.h>
#include <string.h>

/* The longest holds two positions for another process, and is under 400 bytes. */
typedef struct {
    size_t size;
    uint8_t bytes[512];
} rd_packet;

static inline void rd_put_bytes(rd_packet *packet, const void *bytes, size_t size) {
    memcpy(packet->bytes + packet->size, bytes, size);
    packet->size += size;
}

static inline void rd_put_integer(rd_packet *packet, uint64_t value, int size) {
    while (size--) packet->bytes[packet->size++] = (uint8_t)(value >> 8 * size);
}

static inline void rd_put_float(rd_packet *packet, float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    rd_put_integer(packet, bits, sizeof bits);
}

static inline void rd_put_double(rd_packet *packet, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    rd_put_integer(packet, bits, sizeof bits);
}
