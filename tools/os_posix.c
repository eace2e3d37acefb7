// SPDX-License-Identifier: Apache-2.0
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): environ, and getcwd without a buffer
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os.h"
#include "util/os.h"

#define STATUS_SIGNAL_BASE 128

void os_set_variable(const char *name, const char *value)
{
    if ((value ? setenv(name, value, 1) : unsetenv(name)) != 0)
        die("cannot set %s: %s", name, strerror(errno));
}

const char *os_absolute_path(const char *path)
{
    char *folder = path[0] == '/' ? NULL : getcwd(NULL, 0);
    const char *absolute = folder ? text_of("%s/%s", folder, path) : path;
    free(folder);
    return absolute;
}

const char *os_own_folder(void)
{
    char *path = realpath("/proc/self/exe", NULL);
    if (!path)
        die("cannot find where this command is installed: /proc/self/exe: %s", strerror(errno));
    const char *folder = text_of("%.*s", (int)(strrchr(path, '/') - path), path);
    free(path);
    return folder;
}

bool os_is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

FILE *os_create_file(const char *path)
{
    return fopen(path, "wbe");
}

FILE *os_create_new_file(const char *path)
{
    return fopen(path, "wbxe");
}

bool os_can_replace(const char *path)
{
    char *resolved = realpath(path, NULL);
    if (!resolved)
        return false;
    const char *folder = text_of("%.*s/", (int)(strrchr(resolved, '/') - resolved), resolved);
    free(resolved);
    struct stat file;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && file.st_uid == geteuid() && access(path, W_OK) == 0 &&
           access(folder, W_OK) == 0;
}

static void do_nothing(int signal_number) {}

// Unlike SIG_IGN, a handler is not inherited through exec.
void os_survive_size_limit(void)
{
    struct sigaction previous;
    if (sigaction(SIGXFSZ, NULL, &previous) == 0 && previous.sa_handler == SIG_DFL)
        sigaction(SIGXFSZ, &(struct sigaction){.sa_handler = do_nothing}, NULL);
}

const char *os_temporary_file(void)
{
    const char *folder = tb_os_variable("TMPDIR") ? tb_os_variable("TMPDIR") : "/tmp";
    char *path = text_of("%s/texelbridge-XXXXXX", os_absolute_path(folder));
    const int file = mkstemp(path);
    if (file < 0)
        die("cannot make a temporary file in %s: %s", folder, strerror(errno));
    close(file);
    return path;
}

// The terminal sends its signals to the program as well, so only those from other processes are passed on.
static int wait_for(pid_t child, const sigset_t *signals)
{
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        siginfo_t info;
        if (sigwaitinfo(signals, &info) > 0 && info.si_signo != SIGCHLD && info.si_code != SI_KERNEL)
            kill(child, info.si_signo);
    }
    return status;
}

struct ending os_run(char **arguments)
{
    static const int awaited[] = {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    sigset_t signals;
    sigset_t previous;
    sigemptyset(&signals);
    for (size_t i = 0; i < TB_COUNT_OF(awaited); i++)
        sigaddset(&signals, awaited[i]);
    // They stay blocked, so that a second one does not cut off the outputs. An ignored SIGCHLD would lose the status.
    sigprocmask(SIG_BLOCK, &signals, &previous);
    signal(SIGCHLD, SIG_DFL);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &previous);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    pid_t child = 0;
    const int error = posix_spawnp(&child, arguments[0], NULL, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    if (error)
        return (struct ending){.start_error = error};

    const int status = wait_for(child, &signals);
    if (WIFSIGNALED(status))
        return (struct ending){.signal = WTERMSIG(status), .status = STATUS_SIGNAL_BASE + WTERMSIG(status)};
    return (struct ending){.status = WEXITSTATUS(status)};
}

PFN_vkGetInstanceProcAddr os_load_vulkan(void)
{
    void *library = dlopen("libvulkan.so.1", RTLD_NOW);
    void *function = library ? dlsym(library, "vkGetInstanceProcAddr") : NULL;
    if (!function)
        die("cannot load the Vulkan loader: %s", dlerror());
    return (PFN_vkGetInstanceProcAddr)function;
}
