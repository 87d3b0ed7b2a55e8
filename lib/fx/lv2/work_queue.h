// SPDX-License-Identifier: MIT
// LV2's worker for one instance: it runs what the plugin must not do in the callback, such as
// reading an impulse response, and carries the answers back.
#pragma once

#include "fx/lv2/crashes.h"

#include <lv2/worker/worker.h>

typedef struct Lv2WorkQueue Lv2WorkQueue;

/// Borrows `suspect`. Not for real-time threads, like all that names no thread.
Lv2WorkQueue *lv2_work_queue_new(Lv2Suspect *suspect);

/// Waits for the work that is under way. Accepts null.
void lv2_work_queue_free(Lv2WorkQueue *queue);

/// The feature's data, which lives as long as the queue.
LV2_Worker_Schedule *lv2_work_queue_schedule(Lv2WorkQueue *queue);

/// Once the plugin is instantiated. Until lv2_work_queue_start, the work is done in line.
void lv2_work_queue_attach(Lv2WorkQueue *queue, const LilvInstance *instance);

/// Gives the work a thread of its own, if the plugin has a worker. False if none can start.
bool lv2_work_queue_start(Lv2WorkQueue *queue);
void lv2_work_queue_stop(Lv2WorkQueue *queue);

/// Callback, after each run. Hands over the answers. True if work was done in line.
bool lv2_work_queue_end_run(Lv2WorkQueue *queue);
