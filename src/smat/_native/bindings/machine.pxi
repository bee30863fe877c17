# The instruction set and the threads.

smat_active = smat_supported(0)


def instruction_sets():
    """Names of the sets that this machine can run, best first."""
    names = []
    while smat_supported(len(names)) != NULL:
        names.append(smat_supported(len(names)).name.decode())
    return names


def instruction_set():
    return smat_active.name.decode()


def lanes():
    return smat_active.lanes


def use_instruction_set(name):
    global smat_active
    names = instruction_sets()
    if name not in names:
        raise SmatError(f"instruction set {name!r} is not available; choose {' or '.join(names)}")
    smat_active = smat_supported(names.index(name))


def get_threads():
    return smat_threads


def set_threads(int count):
    global smat_threads
    smat_threads = max(1, count)


cdef inline void run(smat_task task, void* job, size_t count, size_t grain,
                     double nanoseconds_each) noexcept:
    # Below a microsecond, handing the GIL over costs other threads more than it gives them.
    if count * nanoseconds_each < 1000:
        task(job, 0, count)
        return
    cdef PyThreadState* state = PyEval_SaveThread()
    smat_parallel(task, job, count, grain, nanoseconds_each)
    PyEval_RestoreThread(state)
