/* A lock-free queue of equal-sized items from one writing thread to one reading thread. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    unsigned char *items;
    size_t item_size, slots;
    atomic_size_t written, read; /* counts that wrap; their difference is the fill */
} rd_ring;

/* Slots must be a power of two. False if memory runs out. A ring that was only zeroed is
 * both full and empty. */
bool rd_ring_create(rd_ring *ring, size_t item_size, size_t slots);
void rd_ring_destroy(rd_ring *ring);

/* Writer: fill the vacant slot, which is NULL if the ring is full, then commit it. */
void *rd_ring_vacancy(rd_ring *ring);
void rd_ring_commit(rd_ring *ring);

/* Writer: copies an item in. False if the ring is full. */
bool rd_ring_write(rd_ring *ring, const void *item);

/* Reader: use the oldest item, which is NULL if the ring is empty, then release it. */
const void *rd_ring_oldest(rd_ring *ring);
void rd_ring_release(rd_ring *ring);

/* Reader: returns the number of items copied. */
size_t rd_ring_read(rd_ring *ring, void *items, size_t most);

/* Either of them. */
bool rd_ring_is_empty(const rd_ring *ring);
