// Stands in for Windows's <io.h>. Every write fails, with the code WINDOWS_ERROR.

#define _O_BINARY 0
#define _doserrno WINDOWS_ERROR
#define _setmode(descriptor, mode) 0
#define _isatty(descriptor) 0
#define _read(descriptor, buffer, size) 0
#define _write(descriptor, bytes, size) (errno = EINVAL, -1)
