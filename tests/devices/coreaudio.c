/* Stands in for the few functions of Core Audio, Core Foundation and PortAudio that a watch calls,
 * with the signatures and the four-letter codes of Apple's headers. It has one device. */
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    uint32_t selector, scope, element;
} address;
typedef int32_t (*listener)(uint32_t object, uint32_t count, const address *changed, void *data);

enum { SYSTEM = 1, DEVICE = 73, MOST_LISTENERS = 4 };
static const uint32_t GLOBAL = 0x676c6f62, IS_ALIVE = 0x6c69766e, RUN_LOOP = 0x726e6c70;
static const uint32_t FULL_SUB_DEVICES = 1735554416, ACTIVE_SUB_DEVICES = 1634169456;
static const int32_t BAD_OBJECT = 0x216f626a, UNKNOWN_PROPERTY = 0x77686f3f;

uint32_t alive = 1, exists = 1, parts, active_parts;
int listeners, unreleased;
static bool has_own_thread;
static struct {
    address watched;
    listener call;
} listening[MOST_LISTENERS];

uint32_t PaMacCore_GetStreamOutputDevice(uintptr_t stream) {
    return stream == 0x7f0000001234 ? DEVICE : 0;
}

long CFArrayGetCount(const uint32_t *array) { return *array; }
void CFRelease(const void *object) { unreleased -= object == &parts; }

int32_t AudioObjectGetPropertyData(uint32_t object, const address *at, uint32_t qualifier_size,
                                   const void *qualifier, uint32_t *size, void *data) {
    if (object != DEVICE || !exists) return BAD_OBJECT;
    if (at->scope != GLOBAL || at->element || qualifier_size || qualifier) return UNKNOWN_PROPERTY;
    if (at->selector == IS_ALIVE && *size == sizeof alive) {
        *(uint32_t *)data = alive;
    } else if (parts && at->selector == FULL_SUB_DEVICES && *size == sizeof(void *)) {
        *(void **)data = &parts, unreleased++;
    } else if (parts && at->selector == ACTIVE_SUB_DEVICES && *size >= 4 * active_parts) {
        memset(data, 1, *size = 4 * active_parts);
    } else {
        return UNKNOWN_PROPERTY;
    }
    return 0;
}

int32_t AudioObjectSetPropertyData(uint32_t object, const address *at, uint32_t qualifier_size,
                                   const void *qualifier, uint32_t size, void *const *data) {
    has_own_thread = object == SYSTEM && at->selector == RUN_LOOP && size == sizeof *data &&
                     !*data && !qualifier_size && !qualifier;
    return has_own_thread ? 0 : UNKNOWN_PROPERTY;
}

int32_t AudioObjectAddPropertyListener(uint32_t object, const address *at, listener call) {
    if (object != DEVICE) return BAD_OBJECT;
    listening[listeners].watched = *at, listening[listeners++].call = call;
    return 0;
}

int32_t AudioObjectRemovePropertyListener(uint32_t object, const address *at, listener call) {
    for (int n = 0; object == DEVICE && n < listeners; n++)
        if (listening[n].watched.selector == at->selector && listening[n].call == call)
            listening[n] = listening[--listeners];
    return 0;
}

static void *deliver(void *selector) {
    for (int n = 0; n < listeners; n++)
        if (listening[n].watched.selector == *(uint32_t *)selector)
            listening[n].call(DEVICE, 1, &listening[n].watched, NULL);
    return NULL;
}

/* The main thread's run loop never runs, so news is delivered only on a thread of Core Audio's. */
void announce(bool of_parts) {
    pthread_t thread;
    uint32_t selector = of_parts ? ACTIVE_SUB_DEVICES : IS_ALIVE;
    if (has_own_thread && !pthread_create(&thread, NULL, deliver, &selector))
        pthread_join(thread, NULL);
}
