// SPDX-License-Identifier: MIT
#include "tools/panel/web_server.h"

#include "base/log.h"
#include "base/mem.h"

#include <libwebsockets.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum { MAX_MESSAGE_BYTES = 1 << 17, MAX_SOCKETS = 512, SEND_SECONDS = 30, TICK_NS = 50000000 };

// The subprotocol that the page asks for. Any other WebSocket is an OSCQuery client's.
static const char page_protocol[] = "livingloop";
static const char source_protocol[] = "sources";

typedef enum { SOURCE_LISTENER, SOURCE_DAEMON, SOURCE_TIMER, SOURCE_SIGNALS, SOURCES } Source;

typedef struct {
  const Site *site;
  Hub *hub;
  DaemonProcess *daemon;
  Error *error;
  struct lws_vhost *vhost;
  int fds[SOURCES];
  bool stopping;
  bool has_lost_daemon;
} Server;

// Zeroed and freed by libwebsockets.
typedef struct {
  Viewer *viewer;
  Bytes incoming;
  HttpBody body;
} Peer;

static Server *server_of(struct lws *wsi) {
  return lws_context_user(lws_get_context(wsi));
}

// A header that does not fit must not pass for an absent one.
static void copy_header(struct lws *wsi, enum lws_token_indexes header, char *text, size_t size) {
  if (lws_hdr_copy(wsi, text, (int)size, header) < 0) {
    snprintf(text, size, "?");
  }
}

static HttpRequest read_request(struct lws *wsi) {
  HttpRequest request = {.is_get = lws_hdr_total_length(wsi, WSI_TOKEN_GET_URI) > 0};
  char text[512];
  copy_header(wsi, WSI_TOKEN_GET_URI, request.path, sizeof request.path);
  copy_header(wsi, WSI_TOKEN_HOST, request.host, sizeof request.host);
  copy_header(wsi, WSI_TOKEN_ORIGIN, request.origin, sizeof request.origin);
  copy_header(wsi, WSI_TOKEN_HTTP_RANGE, request.range, sizeof request.range);
  copy_header(wsi, WSI_TOKEN_HTTP_ACCEPT, text, sizeof text);
  // Java's default header puts HTML first too, but from a client that wants the OSCQuery tree.
  request.wants_page = strncmp(text, "text/html", 9) == 0 && !strstr(text, "image/gif");
  copy_header(wsi, WSI_TOKEN_HTTP_AUTHORIZATION, text, sizeof text);
  sscanf(text, "Bearer %63s", request.token);
  for (int i = 0; lws_hdr_copy_fragment(wsi, text, sizeof text, WSI_TOKEN_HTTP_URI_ARGS, i) >= 0;
       i++) {
    if (strncmp(text, "token=", 6) == 0) {
      snprintf(request.token, sizeof request.token, "%s", text + 6);
    } else if (!request.query[0]) {
      snprintf(request.query, sizeof request.query, "%s", text);
    }
  }
  return request;
}

// libwebsockets wants room in front of what it sends.
static Bytes new_output(void) {
  static const uint8_t room[LWS_PRE];
  Bytes output = {0};
  bytes_put(&output, room, sizeof room);
  return output;
}

// Frees `output`. What the socket cannot take now is kept, and sent even after a close.
static bool send_output(struct lws *wsi, Bytes *output, enum lws_write_protocol kind) {
  const bool sent = lws_write(wsi, output->data + LWS_PRE, output->size - LWS_PRE, kind) >= 0;
  free(output->data);
  return sent;
}

static void end_body(HttpBody *body) {
  if (body->size > 0) {
    close(body->fd);
    body->size = 0;
  }
}

static int send_part(struct lws *wsi, const Peer *peer, Bytes *output) {
  if (!send_output(wsi, output, peer->body.size > 0 ? LWS_WRITE_HTTP : LWS_WRITE_HTTP_FINAL)) {
    return -1;
  }
  lws_set_timeout(wsi, PENDING_TIMEOUT_HTTP_CONTENT, SEND_SECONDS);
  lws_callback_on_writable(wsi);
  return 0;
}

static int answer_request(struct lws *wsi, Peer *peer) {
  const HttpRequest request = read_request(wsi);
  Bytes response = new_output();
  end_body(&peer->body);
  peer->body = site_answer(server_of(wsi)->site, &request, &response);
  return send_part(wsi, peer, &response);
}

// A piece at a time, so that the pages' presses get through in between.
static int send_body(struct lws *wsi, Peer *peer) {
  uint8_t piece[1 << 16];
  HttpBody *body = &peer->body;
  const ssize_t size = read(body->fd, piece, body->size < sizeof piece ? body->size : sizeof piece);
  if (size <= 0) {
    return -1;
  }
  if ((size_t)size == body->size) {
    end_body(body);
  } else {
    body->size -= (size_t)size;
  }
  Bytes output = new_output();
  bytes_put(&output, piece, (size_t)size);
  return send_part(wsi, peer, &output);
}

static int confirm_upgrade(struct lws *wsi, const char *kind) {
  const HttpRequest request = read_request(wsi);
  Bytes response = new_output();
  if (strcasecmp(kind, "websocket") != 0) {
    // An offer of HTTP/2 may be ignored. No browser makes one, so it gets no recording.
    HttpBody body = site_answer(server_of(wsi)->site, &request, &response);
    end_body(&body);
  } else if (site_admits(server_of(wsi)->site, &request, &response)) {
    free(response.data);
    return 0;
  }
  send_output(wsi, &response, LWS_WRITE_HTTP_FINAL);
  return -1;
}

static void wake_writer(void *wsi) {
  lws_callback_on_writable(wsi);
}

static int welcome(struct lws *wsi, Peer *peer) {
  const Server *server = server_of(wsi);
  const bool is_page = strcmp(lws_get_protocol(wsi)->name, page_protocol) == 0;
  peer->viewer = hub_join(server->hub, is_page, wake_writer, wsi);
  if (!peer->viewer) {
    return -1;
  }
  const HttpRequest request = read_request(wsi);
  peer->viewer->is_local =
      guard_sees_local(server->site->guard, lws_get_socket_fd(wsi), request.host);
  return 0;
}

static int receive(struct lws *wsi, Peer *peer, const void *data, size_t size) {
  if (peer->incoming.size + size > MAX_MESSAGE_BYTES) {
    lws_close_reason(wsi, LWS_CLOSE_STATUS_MESSAGE_TOO_LARGE, NULL, 0);
    return -1;
  }
  bytes_put(&peer->incoming, data, size);
  if (lws_is_final_fragment(wsi) && peer->incoming.size > 0) {
    hub_receive(server_of(wsi)->hub, peer->viewer, peer->incoming.data, peer->incoming.size,
                lws_frame_is_binary(wsi));
    peer->incoming.size = 0;
  }
  return 0;
}

static int send_next(struct lws *wsi, Peer *peer) {
  Bytes output = new_output();
  bool binary = false;
  if (!viewer_next_message(peer->viewer, server_of(wsi)->site->mirror, &output, &binary)) {
    free(output.data);
    return 0;
  }
  lws_callback_on_writable(wsi);
  return send_output(wsi, &output, binary ? LWS_WRITE_BINARY : LWS_WRITE_TEXT) ? 0 : -1;
}

static int on_peer(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                   size_t size) {
  Peer *peer = user;
  switch (reason) {
  case LWS_CALLBACK_HTTP:
    return answer_request(wsi, peer);
  case LWS_CALLBACK_HTTP_WRITEABLE:
    return peer && peer->body.size > 0 ? send_body(wsi, peer) : -1;
  case LWS_CALLBACK_HTTP_DROP_PROTOCOL:
  case LWS_CALLBACK_CLOSED_HTTP:
    if (peer) {
      end_body(&peer->body);
    }
    return 0;
  case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
    return confirm_upgrade(wsi, in);
  case LWS_CALLBACK_ESTABLISHED:
    return welcome(wsi, peer);
  case LWS_CALLBACK_RECEIVE:
    return peer->viewer ? receive(wsi, peer, in, size) : -1;
  case LWS_CALLBACK_SERVER_WRITEABLE:
    return peer->viewer ? send_next(wsi, peer) : -1;
  case LWS_CALLBACK_CLOSED:
    if (peer) {
      hub_leave(server_of(wsi)->hub, peer->viewer);
      free(peer->incoming.data);
      *peer = (Peer){0};
    }
    return 0;
  default:
    return 0;
  }
}

// Some OSCQuery clients ask for "?HOST_INFO" with no path, which libwebsockets would refuse.
static void accept_peer(const Server *server) {
  const int fd = accept4(server->fds[SOURCE_LISTENER], NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (fd < 0) {
    return;
  }
  char start[2048];
  const ssize_t size = recv(fd, start + 1, sizeof start - 1, MSG_PEEK);
  if (size >= 5 && memcmp(start + 1, "GET ?", 5) == 0 && recv(fd, start + 1, size, 0) == size) {
    memmove(start, start + 1, 4);
    start[4] = '/';
    lws_adopt_socket_vhost_readbuf(server->vhost, fd, start, (size_t)size + 1);
  } else {
    lws_adopt_socket_vhost(server->vhost, fd);
  }
}

static void serve_source(Server *server, Source source) {
  uint64_t ticks = 0;
  if (source == SOURCE_LISTENER) {
    accept_peer(server);
  } else if (source == SOURCE_DAEMON) {
    mirror_receive(hub_mirror(server->hub));
  } else if (source == SOURCE_SIGNALS) {
    server->stopping = true;
  } else if (read(server->fds[SOURCE_TIMER], &ticks, sizeof ticks) > 0) {
    hub_poll(server->hub);
    server->has_lost_daemon |= !daemon_process_tend(server->daemon, server->error);
  }
}

static int on_sources(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                      size_t size) {
  (void)user, (void)in, (void)size;
  if (reason == LWS_CALLBACK_RAW_RX_FILE) {
    struct epoll_event events[SOURCES];
    const int count = epoll_wait(lws_get_socket_fd(wsi), events, SOURCES, 0);
    for (int i = 0; i < count; i++) {
      serve_source(server_of(wsi), (Source)events[i].data.u32);
    }
  }
  // A WebSocket may name this protocol too.
  return reason == LWS_CALLBACK_FILTER_PROTOCOL_CONNECTION;
}

// Libraries start threads before main. A signal that reaches one goes on to the main thread.
static void pass_signal_on(int number) {
  tgkill(getpid(), getpid(), number);
}

int server_catch_signals(void) {
  static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
  sigset_t signals;
  sigemptyset(&signals);
  for (size_t i = 0; i < COUNT_OF(numbers); i++) {
    sigaddset(&signals, numbers[i]);
  }
  pthread_sigmask(SIG_BLOCK, &signals, NULL);
  for (size_t i = 0; i < COUNT_OF(numbers); i++) {
    sigaction(numbers[i], &(struct sigaction){.sa_handler = pass_signal_on}, NULL);
  }
  return signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
}

// They reach libwebsockets behind one epoll descriptor, which it then owns. Given the daemon's
// socket itself, it would close that at the first "connection refused".
static bool watch_sources(const Server *server) {
  const lws_sock_file_fd_type all = {.filefd = epoll_create1(EPOLL_CLOEXEC)};
  const struct itimerspec ticking = {.it_interval = {0, TICK_NS}, .it_value = {0, 1}};
  bool watching = all.filefd >= 0 &&
                  lws_adopt_descriptor_vhost(server->vhost, LWS_ADOPT_RAW_FILE_DESC, all,
                                             source_protocol, NULL) &&
                  timerfd_settime(server->fds[SOURCE_TIMER], 0, &ticking, NULL) == 0;
  for (uint32_t i = 0; watching && i < SOURCES; i++) {
    struct epoll_event event = {.events = EPOLLIN, .data.u32 = i};
    watching = epoll_ctl(all.filefd, EPOLL_CTL_ADD, server->fds[i], &event) == 0;
  }
  return watching;
}

static void log_library(int level, const char *line) {
  (void)level;
  log_debug("libwebsockets: %.*s", (int)strcspn(line, "\n"), line);
}

bool server_run(int signals, const Site *site, Hub *hub, DaemonProcess *daemon, Error *error) {
  static const struct lws_protocols protocols[] = {
      {.name = "oscquery", .callback = on_peer, .per_session_data_size = sizeof(Peer)},
      {.name = page_protocol, .callback = on_peer, .per_session_data_size = sizeof(Peer)},
      {.name = source_protocol, .callback = on_sources},
      {0},
  };
  Server server = {.site = site, .hub = hub, .daemon = daemon, .error = error};
  server.fds[SOURCE_LISTENER] = site->listener->fd;
  server.fds[SOURCE_DAEMON] = client_fd(mirror_client(hub_mirror(hub)));
  server.fds[SOURCE_TIMER] = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
  server.fds[SOURCE_SIGNALS] = signals;
  const struct lws_context_creation_info info = {
      .port = CONTEXT_PORT_NO_LISTEN_SERVER,
      .protocols = protocols,
      .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS,
      .fd_limit_per_thread = MAX_SOCKETS,
      .max_http_header_data = 16384, // Other local servers' cookies come here too.
      .gid = -1,
      .uid = -1,
      .user = &server,
  };
  lws_set_log_level(LLL_ERR | LLL_WARN, log_library);
  struct lws_context *context = lws_create_context(&info);
  server.vhost = context ? lws_create_vhost(context, &info) : NULL;
  bool running = server.vhost && watch_sources(&server);
  while (running && !server.stopping && !server.has_lost_daemon) {
    running = lws_service(context, 0) >= 0;
  }
  lws_context_destroy(context);
  close(server.fds[SOURCE_TIMER]);
  close(server.fds[SOURCE_SIGNALS]);
  if (server.has_lost_daemon) {
    return false;
  }
  return running || error_set(error, "the web server failed; LIVINGLOOP_DEBUG=1 shows why");
}
