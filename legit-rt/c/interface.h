#ifndef LEGIT_INTERFACE
#define LEGIT_INTERFACE

typedef struct {
    int (*get)(void *context);                     // the next byte, or a negative at the end
    int (*put)(void *context, unsigned char byte); // 0 stops the run
    void *context;
} legit_callbacks;

typedef enum {
    LEGIT_FINISHED,
    LEGIT_STOPPED, // by put
    LEGIT_OUT_OF_MEMORY,
    LEGIT_OVERFLOW, // under --overflow trap
    LEGIT_MISTAKE   // such as a bad index, or one that --lenient deferred
} legit_status;

// A call of a library can also end in these ways.
enum { LEGIT_OUT_OF_FUEL = LEGIT_MISTAKE + 1, LEGIT_QUIT };

#endif
