// Runs the main program of a library on the standard streams.
#include "program.h"

int main(void) { return program_run(program_new(), NULL); }
