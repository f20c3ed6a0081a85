// --- What differs between systems

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Reads and writes return a count of bytes, or -1 with errno set.
#if defined(__unix__) || defined(__APPLE__)
#include <unistd.h>
#define legit_os_start() ((void)signal(SIGPIPE, SIG_IGN))
#define legit_os_is_terminal() isatty(1)
#define legit_os_read(buffer, size) read(0, buffer, size)
#define legit_os_write(bytes, size) write(1, bytes, size)
#define legit_os_interrupted() (errno == EINTR)
#define legit_os_pipe_closed() (errno == EPIPE)
#elif defined(_WIN32)
#include <fcntl.h>
#include <io.h>
#define legit_os_start() ((void)_setmode(0, _O_BINARY), (void)_setmode(1, _O_BINARY))
#define legit_os_is_terminal() _isatty(1)
#define legit_os_read(buffer, size) _read(0, buffer, (unsigned)(size))
#define legit_os_write(bytes, size) _write(1, bytes, (unsigned)(size))
#define legit_os_interrupted() 0
#define legit_os_pipe_closed() (errno == EPIPE)
#else
// Plain stdio cannot tell how much input is ready, so it reads a byte at a time.
#define legit_os_start() ((void)0)
#define legit_os_is_terminal() 1
#define legit_os_read(buffer, size) (fread(buffer, 1, 1, stdin) ? 1 : ferror(stdin) ? -1 : 0)
#define legit_os_write(bytes, size) \
    (fwrite(bytes, 1, size, stdout) == (size) && fflush(stdout) == 0 ? (long)(size) : -1)
#define legit_os_interrupted() 0
#define legit_os_pipe_closed() 0
#endif
