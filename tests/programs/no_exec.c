// Preloaded, it refuses to make memory executable, as a hardened system does.

#define _GNU_SOURCE
#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

int mprotect(void *start, size_t size, int rights) {
    if (rights & PROT_EXEC) return errno = EACCES, -1;
    return (int)syscall(SYS_mprotect, start, size, rights);
}
