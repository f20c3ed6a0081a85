#include <stdio.h>

int main(void) {
    static unsigned char input[1 << 16];
    long words = 0;
    int in_word = 0;
    for (size_t count; (count = fread(input, 1, sizeof input, stdin)) > 0;) {
        for (size_t i = 0; i < count; i++) {
            words += !in_word && input[i] > ' ';
            in_word = input[i] > ' ';
        }
    }
    printf("%ld\n", words);
    return 0;
}
