/* Preloaded into Slurm, to keep it on the loopback interface. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <netdb.h>
#include <stdio.h>

/* Slurm listens on the address of the host's name. */
int gethostname(char *name, size_t size) {
    return snprintf(name, size, "localhost") < 0;
}

/* Every name is loopback. Slurm's own hints would refuse that on a host with no other interface. */
int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
    __typeof__(getaddrinfo) *next = dlsym(RTLD_NEXT, "getaddrinfo");
    struct addrinfo plain = {.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
    (void)name, (void)hints;
    return next("127.0.0.1", service, &plain, found);
}
