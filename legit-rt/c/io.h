// --- Buffered input and output, and the ways a run can end

#define LEGIT_INPUT_SIZE ((size_t)1 << 16)
#define LEGIT_OUTPUT_SIZE ((size_t)1 << 17)

// The state of one run.
typedef struct {
    // Unread input always ends where its buffer ends, so legit_get compares with a constant.
    unsigned char input[LEGIT_INPUT_SIZE];
    // A processor mistakes a load for one of an earlier store if they are whole pages apart.
    unsigned char gap[2048];
    unsigned char output[LEGIT_OUTPUT_SIZE];
    size_t read, written;
    int input_ended, interactive;
    // No bulk kernel is tried before this much of the input buffer has been read. On a terminal
    // none ever is, since the program's own loop flushes each line.
    size_t kernels_from;
    legit_int tallies[4];
    void *blocks[LEGIT_BLOCKS]; // freed when the run ends
} legit_host;

// Copies of the host's cursors. No call sees their address, so they stay in registers.
typedef struct {
    legit_host *host;
    size_t read, written;
} legit_io;

LEGIT_COLD void legit_release(legit_host *host) {
    for (int block = 0; block < LEGIT_BLOCKS; block++) free(host->blocks[block]);
}

LEGIT_COLD LEGIT_NORETURN void legit_exit(legit_host *host, int status) {
    legit_release(host);
    exit(status);
}

// On a terminal, a timer shows the unfinished line unless its end comes first. The program may
// compute for long before it writes again, and a system call for each byte is slow.
static volatile struct {
    const unsigned char *text;
    size_t length, shown;
    sig_atomic_t has_timer;
} legit_line;

LEGIT_COLD void legit_show_line(int signal_number) {
    int old_errno = errno;
    size_t length = legit_line.length, shown = legit_line.shown;
    (void)signal_number;
    legit_line.has_timer = 0;
    if (shown < length) {
        // The next flush meets any error again.
        long count = (long)legit_os_write(legit_line.text + shown, length - shown);
        if (count > 0) legit_line.shown = shown + (size_t)count;
    }
    errno = old_errno;
}

// Returns 0, with errno set, if the output cannot be written.
LEGIT_OUTLINE int legit_try_flush(legit_host *host) {
    size_t pending = host->written, done;
    legit_line.length = 0; // From here on, the timer writes nothing.
    done = legit_line.shown;
    legit_line.shown = 0;
    host->written = 0;
    while (done < pending) {
        long count = (long)legit_os_write(host->output + done, pending - done);
        if (count > 0) done += (size_t)count;
        else if (count < 0 && legit_os_no_output()) break;
        else if (count == 0 || !legit_os_may_retry(1)) return 0;
    }
    return 1;
}

LEGIT_COLD LEGIT_NORETURN void legit_abort(legit_host *host, const char *what, const char *detail) {
    (void)legit_try_flush(host);
    while (fprintf(stderr, "error: %s%s\n", what, detail) < 0 && legit_os_may_retry(2)) {
        clearerr(stderr);
    }
    legit_exit(host, 1);
}

LEGIT_COLD LEGIT_NORETURN void legit_out_of_memory(legit_host *host) {
    legit_abort(host, "out of memory", "");
}

LEGIT_OUTLINE void legit_flush(legit_host *host) {
    if (legit_try_flush(host)) return;
    if (legit_os_pipe_closed()) legit_exit(host, 0);
    legit_abort(host, "cannot write the output: ", strerror(errno));
}

// Refills the empty input buffer, and tells whether there was more input.
LEGIT_OUTLINE int legit_refill(legit_host *host) {
    long count;
    if (host->input_ended) return 0;
    legit_flush(host);
    while ((count = (long)legit_os_read(host->input, LEGIT_INPUT_SIZE)) < 0) {
        if (legit_os_may_retry(0)) continue;
        if (!legit_os_no_input()) legit_abort(host, "cannot read the input: ", strerror(errno));
        count = 0;
        break;
    }
    host->read = LEGIT_INPUT_SIZE - (size_t)count;
    host->input_ended = count == 0;
    if (!host->interactive) host->kernels_from = 0;
    if (host->read > 0) memmove(host->input + host->read, host->input, (size_t)count);
    return !host->input_ended;
}

LEGIT_COLD legit_int legit_get_slowly(legit_host *host) {
    legit_keep_going(); // A loop may read for ever, past the end of input.
    host->read = LEGIT_INPUT_SIZE;
    return legit_refill(host) ? host->input[host->read++] : 0;
}

LEGIT_COLD void legit_put_slowly(legit_host *host, unsigned char byte) {
    if (host->written == LEGIT_OUTPUT_SIZE) legit_flush(host);
    // The timer must see the byte before it sees the new length.
    ((volatile unsigned char *)host->output)[host->written++] = byte;
    if (!host->interactive) return;
    legit_line.text = host->output;
    legit_line.length = host->written;
    if (byte != '\n' && !legit_line.has_timer) {
        legit_line.has_timer = 1;
        if (!legit_os_set_timer(legit_show_line)) legit_line.has_timer = 0;
    }
    if (byte == '\n' || !legit_line.has_timer) legit_flush(host);
}

LEGIT_COLD void legit_print_slowly(legit_host *host, const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) legit_put_slowly(host, (unsigned char)text[i]);
}

// On a terminal the buffer seems full, which sends every byte down the slow path.
LEGIT_INLINE void legit_resume_output(legit_io *io) {
    io->written = io->host->interactive ? LEGIT_OUTPUT_SIZE : io->host->written;
}

LEGIT_INLINE legit_io legit_io_new(legit_host *host) {
    legit_io io = {host, host->read, 0};
    legit_resume_output(&io);
    return io;
}

// Hands the cursors back, for another function to go on from.
LEGIT_INLINE void legit_io_suspend(legit_io *io) {
    io->host->read = io->read;
}

// The next input byte, or 0 at the end of input.
LEGIT_INLINE legit_int legit_get(legit_io *io) {
    if (LEGIT_RARELY(io->read >= LEGIT_INPUT_SIZE)) {
        legit_int byte = legit_get_slowly(io->host);
        *io = legit_io_new(io->host);
        return byte;
    }
    return io->host->input[io->read++];
}

// 1 if the last legit_get met the end of input, and else 0.
LEGIT_INLINE legit_int legit_input_ended(const legit_io *io) {
    return io->host->input_ended != 0;
}

// Writes the low 8 bits of value. The host's cursor keeps up, so any failure can flush.
LEGIT_INLINE void legit_put(legit_io *io, legit_int value) {
    if (LEGIT_RARELY(io->written >= LEGIT_OUTPUT_SIZE)) {
        legit_put_slowly(io->host, (unsigned char)value);
        legit_resume_output(io);
        return;
    }
    io->host->output[io->written] = (unsigned char)value;
    io->host->written = ++io->written;
}

LEGIT_INLINE void legit_print(legit_io *io, const char *text, size_t length) {
    if (LEGIT_RARELY(length > LEGIT_OUTPUT_SIZE || io->written > LEGIT_OUTPUT_SIZE - length)) {
        legit_print_slowly(io->host, text, length);
        legit_resume_output(io);
        return;
    }
    memcpy(io->host->output + io->written, text, length);
    io->host->written = io->written += length;
}

// Ends the run with a mistake of the program's own.
LEGIT_COLD LEGIT_NORETURN void legit_fail(legit_host *host, const char *message) {
    legit_abort(host, message, "");
}

// Ends the run from inside a function.
LEGIT_COLD LEGIT_NORETURN void legit_quit(legit_host *host) {
    legit_flush(host);
    legit_exit(host, 0);
}

// Runs program on the standard streams. A failure exits.
LEGIT_OUTLINE int legit_main(void (*program)(legit_host *)) {
    // On some AMD processors the kernel copies slowly to an address just past the start of a page.
    static legit_host host LEGIT_ALIGNED;
    legit_os_start();
    host.read = LEGIT_INPUT_SIZE;
    host.interactive = legit_os_is_terminal();
    host.kernels_from = host.interactive ? SIZE_MAX : 0;
    program(&host);
    legit_flush(&host);
    legit_release(&host);
    return 0;
}
