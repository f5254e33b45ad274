#include "server/http/listener.h"

#include <arpa/inet.h>
#include <errno.h>
#include <limits.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct addrinfo *resolve(const char *address, Error *error)
{
    const char *colon = strrchr(address, ':'), *port = colon ? colon + 1 : address;
    if (!port[0] || port[strspn(port, "0123456789")] || strtoul(port, NULL, 10) > 65535) {
        error_set(error, "cannot listen on \"%s\": write HOST:PORT, such as 127.0.0.1:8080", address);
        return NULL;
    }
    char host[NI_MAXHOST] = "127.0.0.1";
    if (colon && colon > address) {
        int brackets = address[0] == '[' && colon[-1] == ']';
        snprintf(host, sizeof host, "%.*s", (int)(colon - address) - 2 * brackets, address + brackets);
    }
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found = NULL;
    int status = getaddrinfo(host, port, &hints, &found);
    if (status != 0)
        error_set(error, "cannot listen on %s: %s", address, gai_strerror(status));
    return status == 0 ? found : NULL;
}

/* A name such as localhost has both kinds of address, and more clients try IPv4 than IPv6. */
static const struct addrinfo *prefer_ipv4(const struct addrinfo *first)
{
    for (const struct addrinfo *candidate = first; candidate; candidate = candidate->ai_next)
        if (candidate->ai_family == AF_INET)
            return candidate;
    return first;
}

static int bind_and_listen(const struct addrinfo *place)
{
    int listening = socket(place->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), yes = 1;
    if (listening < 0)
        return -1;
    if (setsockopt(listening, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        setsockopt(listening, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes) == 0 &&
        bind(listening, place->ai_addr, place->ai_addrlen) == 0 && listen(listening, SOMAXCONN) == 0)
        return listening;
    int cause = errno;
    close(listening);
    errno = cause;
    return -1;
}

static void describe(Listener *listener)
{
    struct sockaddr_storage bound;
    socklen_t length = sizeof bound;
    char host[INET6_ADDRSTRLEN] = "", port[8] = "";
    if (getsockname(listener->socket, (struct sockaddr *)&bound, &length) == 0)
        getnameinfo((struct sockaddr *)&bound, length, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV);
    const char *format = strchr(host, ':') ? "[%s]:%s" : "%s:%s";
    const char *local = strcmp(host, "0.0.0.0") == 0 ? "127.0.0.1" : strcmp(host, "::") == 0 ? "::1" : host;
    snprintf(listener->authority, AUTHORITY_SIZE, format, host, port);
    snprintf(listener->local_authority, AUTHORITY_SIZE, format, local, port);
    char name[HOST_NAME_MAX + 1];
    if (local != host && gethostname(name, sizeof name) == 0)
        snprintf(listener->remote_authority, AUTHORITY_SIZE, "%s:%s", name, port);
    else
        snprintf(listener->remote_authority, AUTHORITY_SIZE, "%s", listener->authority);
    listener->is_loopback = strncmp(host, "127.", 4) == 0 || strcmp(host, "::1") == 0;
}

bool listener_open(Listener *listener, const char *address, Error *error)
{
    struct addrinfo *found = resolve(address, error);
    if (!found)
        return false;
    listener->socket = bind_and_listen(prefer_ipv4(found));
    int cause = errno;
    freeaddrinfo(found);
    if (listener->socket < 0)
        return error_set(error, "cannot listen on %s: %s%s", address, strerror(cause),
                         cause == EADDRINUSE ? "; choose another port with --listen, or LISTEN= for make run" : "");
    describe(listener);
    return true;
}
