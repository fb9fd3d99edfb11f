/* Runs a command, and then prints its wall time in seconds and its peak memory in bytes. A child's peak starts
 * at its parent's size, so the parent has to be as small as this. */
#include <spawn.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

int main(int count, char **words) {
    struct timespec start;
    struct timespec end;
    struct rusage usage;
    pid_t child = 0;
    int status = 0;
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (count < 2 || posix_spawnp(&child, words[1], NULL, NULL, words + 1, environ) != 0 ||
        wait4(child, &status, 0, &usage) != child)
        return 1;
    clock_gettime(CLOCK_MONOTONIC, &end);
    printf("%.6f %ld\n", (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec) / 1e9,
           usage.ru_maxrss * 1024);
    return WIFEXITED(status) ? 0 : 1;
}
