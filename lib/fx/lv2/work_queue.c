// SPDX-License-Identifier: MIT
#include "fx/lv2/work_queue.h"

#include "base/mem.h"
#include "base/ring.h"
#include "base/thread.h"

#include <semaphore.h>
#include <stdlib.h>

enum { RING_BYTES = 32768 };

// Messages of any size, each as its size and then its bytes.
typedef struct {
  Ring *ring;
  _Alignas(16) char latest[RING_BYTES]; ///< The reader's.
} Mailbox;

struct Lv2WorkQueue {
  LV2_Worker_Schedule schedule;
  Lv2Suspect *suspect;
  const LV2_Worker_Interface *interface; ///< Null if the plugin has no worker.
  LV2_Handle handle;
  Mailbox requests, answers;
  bool threaded;
  pthread_t thread;
  sem_t wake;
  atomic_bool stopping;
};

static LV2_Worker_Status post(Mailbox *box, uint32_t size, const void *data) {
  if (ring_writable(box->ring) < sizeof size + size || size > RING_BYTES) {
    return LV2_WORKER_ERR_NO_SPACE;
  }
  ring_write(box->ring, &size, sizeof size);
  if (size > 0) {
    ring_write(box->ring, data, size);
  }
  return LV2_WORKER_SUCCESS;
}

static bool take(Mailbox *box, uint32_t *size) {
  return ring_peek(box->ring, size, sizeof *size) &&
         ring_readable(box->ring) >= sizeof *size + *size &&
         ring_read(box->ring, NULL, sizeof *size) && ring_read(box->ring, box->latest, *size);
}

static LV2_Worker_Status schedule(LV2_Worker_Schedule_Handle handle, uint32_t size,
                                  const void *data) {
  Lv2WorkQueue *queue = handle;
  const LV2_Worker_Status status = post(&queue->requests, size, data);
  if (queue->threaded) {
    sem_post(&queue->wake);
  }
  return status;
}

static LV2_Worker_Status respond(LV2_Worker_Respond_Handle handle, uint32_t size,
                                 const void *data) {
  return post(&((Lv2WorkQueue *)handle)->answers, size, data);
}

static bool work(Lv2WorkQueue *queue) {
  bool any = false;
  for (uint32_t size = 0; take(&queue->requests, &size); any = true) {
    lv2_suspect_enter(queue->suspect, LV2_CALL_WORK);
    queue->interface->work(queue->handle, respond, queue, size, queue->requests.latest);
    lv2_suspect_leave(queue->suspect, LV2_CALL_WORK);
  }
  return any;
}

static void work_until_stopped(void *context) {
  Lv2WorkQueue *queue = context;
  while (!queue->stopping) {
    work(queue);
    sem_wait(&queue->wake);
  }
}

Lv2WorkQueue *lv2_work_queue_new(Lv2Suspect *suspect) {
  Lv2WorkQueue *queue = mem_new_resident(1, sizeof *queue);
  queue->schedule = (LV2_Worker_Schedule){queue, schedule};
  queue->suspect = suspect;
  queue->requests.ring = ring_new(RING_BYTES, 1);
  queue->answers.ring = ring_new(RING_BYTES, 1);
  sem_init(&queue->wake, 0, 0);
  return queue;
}

void lv2_work_queue_free(Lv2WorkQueue *queue) {
  if (queue) {
    lv2_work_queue_stop(queue);
    sem_destroy(&queue->wake);
    ring_free(queue->requests.ring);
    ring_free(queue->answers.ring);
    free(queue);
  }
}

LV2_Worker_Schedule *lv2_work_queue_schedule(Lv2WorkQueue *queue) {
  return &queue->schedule;
}

void lv2_work_queue_attach(Lv2WorkQueue *queue, const LilvInstance *instance) {
  const LV2_Worker_Interface *interface =
      lilv_instance_get_extension_data(instance, LV2_WORKER__interface);
  queue->interface = interface && interface->work ? interface : NULL;
  queue->handle = lilv_instance_get_handle(instance);
}

bool lv2_work_queue_start(Lv2WorkQueue *queue) {
  queue->threaded = queue->interface != NULL;
  if (queue->threaded && !thread_start(&queue->thread, "ll-plugin", work_until_stopped, queue)) {
    queue->threaded = false;
    return false;
  }
  return true;
}

void lv2_work_queue_stop(Lv2WorkQueue *queue) {
  if (queue->threaded && !atomic_exchange(&queue->stopping, true)) {
    sem_post(&queue->wake);
    pthread_join(queue->thread, NULL);
  }
}

bool lv2_work_queue_end_run(Lv2WorkQueue *queue) {
  if (!queue->interface) {
    return false;
  }
  const bool worked = !queue->threaded && work(queue);
  for (uint32_t size = 0; take(&queue->answers, &size);) {
    if (queue->interface->work_response) {
      queue->interface->work_response(queue->handle, size, queue->answers.latest);
    }
  }
  if (queue->interface->end_run) {
    queue->interface->end_run(queue->handle);
  }
  return worked;
}
