/* A 64-bit statistic with one writer. It is kept in halves, since the first Raspberry Pi's
 * processor cannot store 64 bits at once, and 32-bit Raspberry Pi OS is built for that. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

_Static_assert(ATOMIC_INT_LOCK_FREE == 2, "a counter must not take a lock");

/* Written in this order and read in the other, so the high halves differ only across a carry. */
typedef struct {
    _Atomic uint32_t new_high, low, old_high;
} rd_counter;

static inline uint64_t rd_counter_read(const rd_counter *counter) {
    uint64_t old_high = atomic_load_explicit(&counter->old_high, memory_order_acquire);
    uint32_t low = atomic_load_explicit(&counter->low, memory_order_acquire);
    uint64_t new_high = atomic_load_explicit(&counter->new_high, memory_order_relaxed);
    /* The low half is large just before a carry, and small just after. */
    return (low > INT32_MAX ? old_high : new_high) << 32 | low;
}

static inline void rd_counter_add(rd_counter *counter, uint64_t amount) {
    uint64_t sum = rd_counter_read(counter) + amount;
    atomic_store_explicit(&counter->new_high, (uint32_t)(sum >> 32), memory_order_relaxed);
    atomic_store_explicit(&counter->low, (uint32_t)sum, memory_order_release);
    atomic_store_explicit(&counter->old_high, (uint32_t)(sum >> 32), memory_order_release);
}
