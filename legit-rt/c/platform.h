// --- What differs between systems

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Reads and writes return a count of bytes, or -1 with errno set. A closed stdin counts as empty and
// a closed stdout discards its bytes, as they do in Rust.
#if defined(__unix__) || defined(__APPLE__)
#include <fcntl.h>
#include <sys/time.h>
#include <unistd.h>
#define legit_os_start() ((void)signal(SIGPIPE, SIG_IGN))
#define legit_os_is_terminal() isatty(1)
#define legit_os_read(buffer, size) read(0, buffer, size)
#define legit_os_write(bytes, size) write(1, bytes, size)
#define legit_os_no_input() (errno == EBADF)
#define legit_os_no_output() (errno == EBADF && fcntl(1, F_GETFD) < 0)
#define legit_os_pipe_closed() (errno == EPIPE)
// Whether the read or write that has just failed should be tried again. If the stream is
// non-blocking, this first waits until it is ready.
LEGIT_COLD int legit_os_may_retry(int descriptor) {
    fd_set set;
    if (errno == EINTR) return 1;
    if (errno != EAGAIN) return 0;
    FD_ZERO(&set);
    FD_SET(descriptor, &set);
    if (descriptor == 0) return select(1, &set, NULL, NULL, NULL) >= 0 || errno == EINTR;
    return select(descriptor + 1, NULL, &set, NULL, NULL) >= 0 || errno == EINTR;
}
// Calls handler once, after 20 ms of computing. Returns 0 if it cannot.
LEGIT_OUTLINE int legit_os_set_timer(void (*handler)(int)) {
    struct itimerval once = {{0, 0}, {0, 20000}};
    return signal(SIGVTALRM, handler) != SIG_ERR && setitimer(ITIMER_VIRTUAL, &once, NULL) == 0;
}
#elif defined(_WIN32)
#include <fcntl.h>
#include <io.h>
#define legit_os_start() ((void)_setmode(0, _O_BINARY), (void)_setmode(1, _O_BINARY))
#define legit_os_is_terminal() _isatty(1)
#define legit_os_read(buffer, size) _read(0, buffer, (unsigned)(size))
#define legit_os_write(bytes, size) _write(1, bytes, (unsigned)(size))
#define legit_os_no_input() (errno == EBADF)
#define legit_os_no_output() (errno == EBADF)
#define legit_os_may_retry(descriptor) 0
// Windows reports a closed pipe as ERROR_NO_DATA, 232, which its C library turns into EINVAL.
#define legit_os_pipe_closed() (errno == EPIPE || (errno == EINVAL && _doserrno == 232))
#define legit_os_set_timer(handler) ((void)handler, 0)
#else
// Plain stdio cannot tell how much input is ready, so it reads a byte at a time.
#define legit_os_start() ((void)0)
#define legit_os_is_terminal() 1
#define legit_os_read(buffer, size) (fread(buffer, 1, 1, stdin) ? 1 : ferror(stdin) ? -1 : 0)
#define legit_os_write(bytes, size) \
    (fwrite(bytes, 1, size, stdout) == (size) && fflush(stdout) == 0 ? (long)(size) : -1)
#define legit_os_no_input() 0
#define legit_os_no_output() 0
#define legit_os_may_retry(descriptor) 0
#define legit_os_pipe_closed() 0
#define legit_os_set_timer(handler) ((void)handler, 0)
#endif
