#include "daemon/web/web.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/http.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/web/assets.h"
#include "daemon/web/door.h"
#include "daemon/web/host_name.h"
#include "daemon/web/metrics.h"
#include "daemon/web/snapshot.h"
#include "daemon/web/status_json.h"

#define BACKLOG 64
#define HTTP_FORBIDDEN_HOST 403

#define PLAIN_TEXT "text/plain; charset=utf-8"
#define POLICY                                                                          \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "         \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " \
    "require-trusted-types-for 'script'"

struct spate_web {
    union spate_address address;
    struct spate_web_source source;
    struct evhttp *http;
    struct spate_door *door;
    struct spate_snapshot json, metrics;
};

static void discard_body(struct evhttp_request *request)
{
    struct evbuffer *body = evhttp_request_get_output_buffer(request);
    evbuffer_drain(body, evbuffer_get_length(body));
}

/* Sends what is in the request's output buffer. */
static void reply(struct evhttp_request *request, int code, const char *type)
{
    struct evbuffer *body = evhttp_request_get_output_buffer(request);
    char length[24];
    (void)snprintf(length, sizeof length, "%zu", evbuffer_get_length(body));
    const char *const headers[][2] = {
        {"Content-Type", type},
        {"Content-Length", length},
        {"Content-Security-Policy", POLICY},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Cache-Control", "no-store"},
        {"Connection", "close"},
    };
    /* libevent 2.1 would send the body even to HEAD. */
    if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD) {
        discard_body(request);
    }
    for (size_t i = 0; i < sizeof headers / sizeof *headers; i++) {
        if (evhttp_add_header(evhttp_request_get_output_headers(request), headers[i][0],
                              headers[i][1]) < 0) {
            discard_body(request);
            evhttp_send_error(request, HTTP_SERVUNAVAIL, NULL);
            return;
        }
    }
    evhttp_send_reply(request, code, NULL, NULL);
}

static void refuse(struct evhttp_request *request, int code, const char *why)
{
    evbuffer_add_printf(evhttp_request_get_output_buffer(request), "%s\n", why);
    reply(request, code, PLAIN_TEXT);
}

static void reply_if_filled(struct evhttp_request *request, int status, const char *type)
{
    if (status < 0) {
        discard_body(request);
        refuse(request, HTTP_SERVUNAVAIL, "spated is short of memory; try again.");
    } else {
        reply(request, HTTP_OK, type);
    }
}

static void serve(struct spate_web *web, struct evhttp_request *request, const char *path)
{
    static const struct {
        const char *path, *type;
        const struct spate_asset *asset;
    } files[] = {
        {"/", "text/html; charset=utf-8", &spate_asset_index_html},
        {"/page.css", "text/css; charset=utf-8", &spate_asset_page_css},
        {"/page.js", "text/javascript; charset=utf-8", &spate_asset_page_js},
        {"/words.js", "text/javascript; charset=utf-8", &spate_asset_words_js},
        {"/icon.svg", "image/svg+xml", &spate_asset_icon_svg},
    };
    struct evbuffer *body = evhttp_request_get_output_buffer(request);
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        if (strcmp(path, files[i].path) == 0) {
            const struct spate_asset *asset = files[i].asset;
            int status = evbuffer_add_reference(body, asset->bytes, asset->length, NULL, NULL);
            reply_if_filled(request, status, files[i].type);
            return;
        }
    }
    if (strcmp(path, "/status.json") == 0) {
        reply_if_filled(request, spate_snapshot_add(&web->json, web->source, body),
                        "application/json");
    } else if (strcmp(path, "/metrics") == 0) {
        reply_if_filled(request, spate_snapshot_add(&web->metrics, web->source, body),
                        "text/plain; version=0.0.4; charset=utf-8");
    } else {
        refuse(request, HTTP_NOTFOUND, "No such page; try /, /status.json or /metrics.");
    }
}

static void on_request(struct evhttp_request *request, void *context)
{
    struct spate_web *web = context;
    spate_door_see_out(web->door, evhttp_request_get_connection(request));
    const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
    if (!spate_host_name_allowed(&web->address, evhttp_request_get_host(request))) {
        refuse(request, HTTP_FORBIDDEN_HOST,
               "On loopback, spated answers only to localhost or a numeric address.");
    } else if (!(evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD))) {
        evhttp_add_header(evhttp_request_get_output_headers(request), "Allow", "GET, HEAD");
        refuse(request, HTTP_BADMETHOD, "Nothing can be changed here; use GET or HEAD.");
    } else {
        serve(web, request, path != NULL ? path : "");
    }
}

static const char *remedy_for(int cause)
{
    switch (cause) {
    case EADDRINUSE:
        return "stop what listens there, or give `http` another port";
    case EACCES:
        return "give `http` a port above 1023";
    default:
        return "give `http` an address of this host";
    }
}

/* Returns the socket, and puts the port that it got in *address. */
static int listen_at(union spate_address *address, struct spate_failure *err)
{
    const int on = 1;
    const int off = 0;
    socklen_t size = spate_address_size(address);
    int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        (address->any.sa_family != AF_INET6 ||
         setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off) == 0) &&
        bind(fd, &address->any, size) == 0 && listen(fd, BACKLOG) == 0 &&
        getsockname(fd, &address->any, &size) == 0) {
        return fd;
    }
    int cause = errno;
    if (fd >= 0) {
        close(fd);
    }
    char text[SPATE_ADDRESS_TEXT_MAX];
    return spate_fail(err, SPATE_FAULT_NETWORK, "cannot serve HTTP on %s: %s; %s",
                      spate_address_format(address, text), strerror(cause), remedy_for(cause));
}

static int start(struct spate_web *web, struct event_base *loop, struct spate_failure *err)
{
    web->http = evhttp_new(loop);
    if (web->http == NULL) {
        return spate_fail_memory(err);
    }
    /* Let every method through, since libevent's own refusal is 501 rather than 405. */
    evhttp_set_allowed_methods(web->http, UINT16_MAX);
    evhttp_set_gencb(web->http, on_request, web);

    int fd = listen_at(&web->address, err);
    if (fd < 0) {
        return fd;
    }
    web->door = spate_door_open(loop, web->http, fd, SPATE_WEB_VISIT_NS);
    return web->door != NULL ? 0 : spate_fail_memory(err);
}

int spate_web_open(struct event_base *loop, const union spate_address *address,
                   struct spate_web_source source, struct spate_web **web,
                   struct spate_failure *err)
{
    struct spate_web *opened = malloc(sizeof *opened);
    if (opened == NULL) {
        return spate_fail_memory(err);
    }
    *opened = (struct spate_web){
        .address = *address,
        .source = source,
        .json.render = spate_status_json_write,
        .metrics.render = spate_metrics_write,
    };
    if (start(opened, loop, err) < 0) {
        spate_web_close(opened);
        return err->code;
    }
    *web = opened;
    return 0;
}

void spate_web_address(const struct spate_web *web, union spate_address *address)
{
    *address = web->address;
}

void spate_web_close(struct spate_web *web)
{
    if (web == NULL) {
        return;
    }
    if (web->http != NULL) {
        evhttp_free(web->http);
    }
    spate_door_free(web->door);
    spate_snapshot_clear(&web->json);
    spate_snapshot_clear(&web->metrics);
    free(web);
}
