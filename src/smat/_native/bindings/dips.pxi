# Where ladders' margins dip between the columns of a grid. See _engine/grid.py.

def dips(margins, spans):
    """The ladder and the column of each local minimum. A span's ends count, if they are least."""
    cdef cnp.ndarray rows = as_real(margins, "margins")
    cdef cnp.ndarray numbers = np.ascontiguousarray(spans, np.intp)
    if rows.ndim != 2 or shape_of(numbers) != (rows.shape[1],):
        raise SmatError("margins must have a row for each ladder, and each column its span")
    cdef cnp.ndarray found = np.empty(size(rows), np.intp)
    cdef cnp.npy_intp* to = <cnp.npy_intp*>data(found)
    cdef const cnp.npy_intp* span = <cnp.npy_intp*>data(numbers)
    cdef const double* margin
    cdef Py_ssize_t ladder, at, count = 0, columns = rows.shape[1]
    cdef bint fell, ends, rises
    for ladder in range(rows.shape[0]):
        margin = data(rows) + ladder * columns
        fell = True
        for at in range(columns):
            ends = at + 1 == columns or span[at + 1] != span[at]
            rises = not ends and margin[at + 1] >= margin[at]
            if fell and (ends or rises):
                to[count] = ladder * columns + at
                count += 1
            fell = not rises
    return np.divmod(found[:count], columns)


def bottoms(margins):
    """For each row of evenly spaced margins: where its least lies, from 0 to 1, and that least.

    They are those of a parabola through the lowest three.
    """
    cdef cnp.ndarray rows = as_real(margins, "margins")
    if rows.ndim != 2 or rows.shape[1] < 3:
        raise SmatError("margins must have rows of three or more")
    cdef cnp.ndarray shares = np.empty(rows.shape[0]), least = np.empty(rows.shape[0])
    cdef const double* margin
    cdef Py_ssize_t row, at, middle, last = rows.shape[1] - 1
    cdef double slope, bend, offset
    for row in range(rows.shape[0]):
        margin = data(rows) + row * (last + 1)
        middle = 0
        for at in range(last + 1):
            if margin[at] < margin[middle]:
                middle = at
        middle = min(max(middle, 1), last - 1)
        slope = (margin[middle + 1] - margin[middle - 1]) / 2
        bend = max(margin[middle - 1] - 2 * margin[middle] + margin[middle + 1], 1e-300)
        offset = -min(max(slope, -bend), bend) / bend
        data(shares)[row] = (middle + offset) / last
        data(least)[row] = margin[middle] + offset * (slope + bend * offset / 2)
    return shares, least
