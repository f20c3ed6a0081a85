// Preloaded, it interrupts every other read of stdin and write to stdout, and cuts the rest short.

#define _GNU_SOURCE
#include <errno.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static ssize_t fickle(long call, int descriptor, const void *bytes, size_t count) {
    static unsigned calls[2];
    struct stat status;
    unsigned *made = &calls[call == SYS_write];
    if (descriptor != 2 && fstat(descriptor, &status) == 0 && S_ISFIFO(status.st_mode)) {
        if (++*made % 2 == 1) return errno = EINTR, -1;
        if (count > *made % 301) count = *made % 301 + 1;
    }
    return syscall(call, descriptor, bytes, count);
}

ssize_t read(int descriptor, void *bytes, size_t count) {
    return fickle(SYS_read, descriptor, bytes, count);
}

ssize_t write(int descriptor, const void *bytes, size_t count) {
    return fickle(SYS_write, descriptor, bytes, count);
}
