/* Spreads a loop over threads that live for one call.
 *
 * With no pool there is no state to share between callers or to lose in a fork. The price is
 * starting the threads, so only calls that dwarf it use them. CPython's locks are used for
 * their portability; none of these functions needs the GIL.
 */
#include <Python.h>
#include <pythread.h>

#include "smat.h"

#ifndef _WIN32
#include <pthread.h>
#endif

/* The eight-lane loops keep up to 200 kB on the stack, and musl gives a thread 128 KiB. */
#define STACK_BYTES (2 << 20)
#define MAX_HELPERS 255
/* Work that justifies one more thread: several times the cost of starting it. */
#define NANOSECONDS_PER_THREAD 200e3
/* More chunks than threads, so that a slow core does not hold up the rest. */
#define CHUNKS_PER_THREAD 32

int smat_threads = 1;

typedef struct {
    smat_task task;
    void *context;
    size_t next, count, chunk;
    PyThread_type_lock guard;
} queue;

typedef struct {
    queue *work;
    PyThread_type_lock running;
} helper;

static void drain(queue *work)
{
    for (;;) {
        PyThread_acquire_lock(work->guard, WAIT_LOCK);
        size_t begin = work->next, left = work->count - begin;
        size_t end = work->next = begin + (left < work->chunk ? left : work->chunk);
        PyThread_release_lock(work->guard);
        if (begin == end) return;
        work->task(work->context, begin, end);
    }
}

static void help(void *argument)
{
    helper *self = argument;
    drain(self->work);
    PyThread_release_lock(self->running);
}

#ifdef _WIN32 /* whose threads have a megabyte */
static int launch(helper *self)
{
    const unsigned long refused = (unsigned long)-1; /* the limited API has no name for it */
    return PyThread_start_new_thread(help, self) != refused;
}
#else
static void *posix_help(void *argument) { return help(argument), NULL; }

static int launch(helper *self)
{
    pthread_t thread;
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes)) return 0;
    const int failed = pthread_attr_setstacksize(&attributes, STACK_BYTES) ||
                       pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED) ||
                       pthread_create(&thread, &attributes, posix_help, self);
    pthread_attr_destroy(&attributes);
    return !failed;
}
#endif

static int start(helper *self, queue *work)
{
    *self = (helper){work, PyThread_allocate_lock()};
    if (!self->running) return 0;
    PyThread_acquire_lock(self->running, WAIT_LOCK);
    if (launch(self)) return 1;
    PyThread_release_lock(self->running);
    PyThread_free_lock(self->running);
    return 0;
}

void smat_parallel(smat_task task, void *context, size_t count, size_t grain,
                   double nanoseconds_each)
{
    const double worth = (double)count * nanoseconds_each / NANOSECONDS_PER_THREAD;
    const int allowed = smat_threads;
    const size_t threads = (size_t)(worth < allowed ? worth : allowed);
    queue work = {task, context, 0, count, 0, NULL};
    if (threads < 2 || count <= grain || !(work.guard = PyThread_allocate_lock())) {
        task(context, 0, count);
        return;
    }
    work.chunk = (count / (threads * CHUNKS_PER_THREAD * grain) + 1) * grain;

    /* If the system refuses a thread, the ones that did start do its share. */
    helper helpers[MAX_HELPERS];
    size_t started = 0;
    while (started + 1 < threads && started < MAX_HELPERS && start(helpers + started, &work))
        started++;
    drain(&work);
    while (started--) {
        PyThread_acquire_lock(helpers[started].running, WAIT_LOCK);
        PyThread_release_lock(helpers[started].running);
        PyThread_free_lock(helpers[started].running);
    }
    PyThread_free_lock(work.guard);
}
