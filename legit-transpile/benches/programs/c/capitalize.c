#include <stdio.h>

int main(void) {
    static unsigned char input[1 << 16], output[1 << 16];
    int in_word = 0;
    for (size_t count; (count = fread(input, 1, sizeof input, stdin)) > 0;) {
        size_t length = 0;
        for (size_t i = 0; i < count; i++) {
            int byte = input[i];
            output[length++] = !in_word && byte >= 'a' && byte <= 'z' ? byte - 32 : byte;
            in_word = byte > ' ';
        }
        fwrite(output, 1, length, stdout);
    }
    return 0;
}
