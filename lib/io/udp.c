// SPDX-License-Identifier: MIT
#include "io/udp.h"

#include "osc/packet.h"

#include <errno.h>
#include <unistd.h>

enum { QUEUE_BYTES = 1 << 22 };

int udp_open(const struct sockaddr_in *own, const struct sockaddr_in *peer) {
  const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) {
    return -1;
  }
  setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){QUEUE_BYTES}, sizeof(int));
  if ((own && bind(fd, (const struct sockaddr *)own, sizeof *own) != 0) ||
      (peer && connect(fd, (const struct sockaddr *)peer, sizeof *peer) != 0)) {
    const int cause = errno;
    close(fd);
    errno = cause;
    return -1;
  }
  return fd;
}

struct sockaddr_in udp_place(int fd) {
  struct sockaddr_in place = {0};
  getsockname(fd, (struct sockaddr *)&place, &(socklen_t){sizeof place});
  return place;
}

void udp_send(int fd, const struct sockaddr_in *to, const void *packet, size_t size) {
  if (fd >= 0) {
    sendto(fd, packet, size, MSG_DONTWAIT, (const struct sockaddr *)to, sizeof *to);
  }
}

bool udp_read(int fd, UdpReceiver receiver, void *context) {
  char packet[OSC_MAX_DATAGRAM];
  struct sockaddr_in sender = {0};
  const ssize_t size = recvfrom(fd, packet, sizeof packet, MSG_DONTWAIT, (struct sockaddr *)&sender,
                                &(socklen_t){sizeof sender});
  if (size >= 0) {
    receiver(context, packet, (size_t)size, &sender);
  }
  return size >= 0;
}
