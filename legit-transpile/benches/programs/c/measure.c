// measure FILE COMMAND...: runs the command, and writes its seconds and peak bytes to FILE.
// A child inherits its parent's peak memory, so the parent has to be as small as this.

#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef __APPLE__
#define BYTES_PER_UNIT 1.0
#else
#define BYTES_PER_UNIT 1024.0
#endif

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **arguments) {
    if (count < 3) return 2;
    double start = now();
    pid_t child = fork();
    if (child == 0) {
        execvp(arguments[2], arguments + 2);
        perror(arguments[2]);
        _exit(127);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0) return 1;
    double seconds = now() - start;

    FILE *file = fopen(arguments[1], "w");
    if (!file) return 1;
    fprintf(file, "%f %f\n", seconds, usage.ru_maxrss * BYTES_PER_UNIT);
    return fclose(file) != 0 || status != 0;
}
