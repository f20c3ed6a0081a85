// Runs a command with non-blocking pipes as its standard streams, and relays them to its own.
// Stdin is empty and the other two are full until the command has had time to meet that.

#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static char buffer[4096];

// Copies all but the first `skipped` bytes.
static void relay(int from, int to, long skipped) {
    long count;
    usleep(300000);
    for (; skipped > 0; skipped -= (long)sizeof buffer) {
        if (read(from, buffer, sizeof buffer) != sizeof buffer) _exit(1);
    }
    while ((count = read(from, buffer, sizeof buffer)) > 0 && write(to, buffer, count) == count) {}
    _exit(0);
}

int main(int count, char **words) {
    int theirs[3], status = 0;
    pid_t command;
    (void)count;
    for (int stream = 0; stream < 3; stream++) {
        int ends[2];
        long filler = 0;
        if (pipe2(ends, O_CLOEXEC) != 0) abort();
        int ours = ends[stream == 0];
        theirs[stream] = ends[stream != 0];
        fcntl(theirs[stream], F_SETFL, O_NONBLOCK);
        while (stream != 0 && write(theirs[stream], buffer, sizeof buffer) > 0) filler += sizeof buffer;
        if (fork() == 0) {
            for (int other = 0; other <= stream; other++) close(theirs[other]);
            // The output stays blocked for a while after the input has come.
            if (stream != 0) usleep(300000 * stream);
            relay(stream == 0 ? 0 : ours, stream == 0 ? ours : stream, filler);
        }
        close(ours);
    }
    if ((command = fork()) == 0) {
        for (int stream = 0; stream < 3; stream++) dup2(theirs[stream], stream);
        execvp(words[1], words + 1);
        abort();
    }
    waitpid(command, &status, 0);
    for (int stream = 0; stream < 3; stream++) close(theirs[stream]);
    while (wait(NULL) > 0) {}
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128;
}
