#define _GNU_SOURCE

#include "spin.h"

#ifdef __linux__

#include <sched.h>
#include <signal.h>
#include <sys/resource.h>

static volatile sig_atomic_t guarded_priority;

/* The kernel delivers SIGXCPU to the thread that passed the limit. */
static void give_way(int signal_number) {
    (void)signal_number;
    struct sched_param now;
    if (sched_getparam(0, &now) == 0 && now.sched_priority >= guarded_priority)
        sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
}

void rd_limit_spinning(int priority, unsigned longest_us) {
    guarded_priority = priority;
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = give_way, .sa_flags = SA_RESTART}, NULL);
    struct rlimit limit;
    if (getrlimit(RLIMIT_RTTIME, &limit) == 0) {
        limit.rlim_cur = longest_us;
        setrlimit(RLIMIT_RTTIME, &limit);
    }
}

#else

void rd_limit_spinning(int priority, unsigned longest_us) { (void)priority, (void)longest_us; }

#endif
