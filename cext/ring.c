#include "ring.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(ATOMIC_POINTER_LOCK_FREE == 2, "a ring must not take a lock");

bool rd_ring_create(rd_ring *ring, size_t item_size, size_t slots) {
    *ring = (rd_ring){.items = malloc(item_size * slots), .item_size = item_size, .slots = slots};
    /* Touch every page now, so that the audio thread takes no page fault. The byte is not
     * zero because a compiler would then call calloc, which touches nothing. */
    if (ring->items) memset(ring->items, 0xff, item_size * slots);
    return ring->items != NULL;
}

void rd_ring_destroy(rd_ring *ring) { free(ring->items); }

static unsigned char *slot(const rd_ring *ring, size_t count) {
    return ring->items + (count & (ring->slots - 1)) * ring->item_size;
}

void *rd_ring_vacancy(rd_ring *ring) {
    size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    /* Acquire: the reader has finished with a slot before we write over it. */
    size_t read = atomic_load_explicit(&ring->read, memory_order_acquire);
    return written - read < ring->slots ? slot(ring, written) : NULL;
}

void rd_ring_commit(rd_ring *ring) {
    size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    /* Release: the item is whole before the reader learns of it. */
    atomic_store_explicit(&ring->written, written + 1, memory_order_release);
}

bool rd_ring_write(rd_ring *ring, const void *item) {
    void *vacancy = rd_ring_vacancy(ring);
    if (!vacancy) return false;
    memcpy(vacancy, item, ring->item_size);
    rd_ring_commit(ring);
    return true;
}

const void *rd_ring_oldest(rd_ring *ring) {
    size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    size_t written = atomic_load_explicit(&ring->written, memory_order_acquire);
    return written != read ? slot(ring, read) : NULL;
}

void rd_ring_release(rd_ring *ring) {
    size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    atomic_store_explicit(&ring->read, read + 1, memory_order_release);
}

size_t rd_ring_read(rd_ring *ring, void *items, size_t most) {
    size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    size_t count = atomic_load_explicit(&ring->written, memory_order_acquire) - read;
    if (count > most) count = most;
    if (count == 0) return 0;

    size_t before_wrap = ring->slots - (read & (ring->slots - 1));
    size_t head_bytes = (count < before_wrap ? count : before_wrap) * ring->item_size;
    memcpy(items, slot(ring, read), head_bytes);
    memcpy((unsigned char *)items + head_bytes, ring->items, count * ring->item_size - head_bytes);
    atomic_store_explicit(&ring->read, read + count, memory_order_release);
    return count;
}

bool rd_ring_is_empty(const rd_ring *ring) {
    return atomic_load(&ring->written) == atomic_load(&ring->read);
}
