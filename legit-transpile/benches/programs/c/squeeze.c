#include <stdio.h>

int main(void) {
    static unsigned char input[1 << 16], output[1 << 16];
    int last = 0;
    for (size_t count; (count = fread(input, 1, sizeof input, stdin)) > 0;) {
        size_t length = 0;
        for (size_t i = 0; i < count; i++) {
            if (input[i] != last) output[length++] = input[i];
            last = input[i];
        }
        fwrite(output, 1, length, stdout);
    }
    return 0;
}
