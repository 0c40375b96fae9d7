/* The executable of radiodrum.app. It runs the command that it is given, and waits for it.
 *
 * macOS grants the microphone and the local network to the app that is responsible for a process,
 * and an app is responsible for what it spawns. A script or an exec would leave an interpreter in
 * the app's place, so this is a native program, and it stays as the daemon's parent.
 *
 * Any change to this file or to Info.plist makes macOS ask every user for permission again. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

enum { USAGE = 2, CANNOT_START = 127, KILLED_BY_SIGNAL = 128 }; /* as a shell has them */

static const int FORWARDED[] = {SIGHUP, SIGINT, SIGTERM};

extern char **environ;
static pid_t child;

static void forward(int number) {
    int saved = errno;
    kill(child, number);
    errno = saved;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        fputs("radiodrum: this app is started by the agent that `radiodrum install` writes.\n",
              stderr);
        return USAGE;
    }

    /* Signals wait until there is a child to send them to. */
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &all, NULL);
    struct sigaction action = {.sa_handler = forward, .sa_mask = all};
    for (size_t n = 0; n < sizeof FORWARDED / sizeof *FORWARDED; n++)
        sigaction(FORWARDED[n], &action, NULL);

    /* The child stays in this process group, which launchd ends if this process is killed. */
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    int error = posix_spawn(&child, argv[1], NULL, &attributes, argv + 1, environ);
    if (error) {
        fprintf(stderr, "radiodrum: cannot start \"%s\": %s. Run `radiodrum install` again.\n",
                argv[1], strerror(error));
        return CANNOT_START;
    }
    sigprocmask(SIG_SETMASK, &none, NULL);

    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR) return CANNOT_START;
    return WIFEXITED(status) ? WEXITSTATUS(status) : KILLED_BY_SIGNAL + WTERMSIG(status);
}
