/* The source-side halves as the leaves of a tree.
 *
 * For each row, a node holds a disc about its leaves' reflections and their most hopeful
 * transmission, so one test rules out all of them. A node's children are a family, which is stored
 * together. In a stop band the least transmission is the hopeful one, and the radius is negative.
 */
enum { CENTRE_RE = 0, CENTRE_IM = SMAT_FAN, RADIUS = 2 * SMAT_FAN, THROUGH = 3 * SMAT_FAN,
       FAMILY_ROW = 4 * SMAT_FAN };

/* The first row of node `at`. */
INLINE double *node_of(const smat_choices *c, const smat_tree *tree, int level, size_t at)
{
    const size_t family = tree->starts[level] + at / SMAT_FAN;
    return tree->nodes + family * c->gain_rows * FAMILY_ROW + at % SMAT_FAN;
}

static void plant_leaves(const smat_choices *c, const smat_tree *tree)
{
    chosen places[SMAT_MAX_VARIABLES];
    for (size_t first = 0; first < tree->starts[1] * SMAT_FAN; first += LANES) {
        double *node = node_of(c, tree, 0, first);
        choose_halves(c, &tree->leaves, first, places);
        for (int r = 0; r < c->gain_rows; r++, node += FAMILY_ROW) {
            const half leaf = half_at(c, &tree->leaves, places, r);
            store(node + CENTRE_RE, leaf.reflection.re);
            store(node + CENTRE_IM, leaf.reflection.im);
            store(node + RADIUS, splat(0));
            store(node + THROUGH, leaf.through);
        }
    }
}

/* One row of a node, from that of its children. */
INLINE void enclose(const double *children, double sign, double *node)
{
    vd re = splat(0), im = splat(0), radius = splat(0), through = splat(-HUGE_VAL);
    for (int k = 0; k < SMAT_FAN; k += LANES)
        re += load(children + CENTRE_RE + k), im += load(children + CENTRE_IM + k);
    const vc centre = cmake(splat(lane_sum(re) / SMAT_FAN), splat(lane_sum(im) / SMAT_FAN));
    for (int k = 0; k < SMAT_FAN; k += LANES) {
        const vc child = cmake(load(children + CENTRE_RE + k), load(children + CENTRE_IM + k));
        const vd distance = vsqrt(cnorm(csub(child, centre)));
        radius = vmax(radius, distance + sign * load(children + RADIUS + k));
        through = vmax(through, sign * load(children + THROUGH + k));
    }
    node[CENTRE_RE] = LANE(centre.re, 0), node[CENTRE_IM] = LANE(centre.im, 0);
    node[RADIUS] = sign * lane_max(radius), node[THROUGH] = sign * lane_max(through);
}

/* The last node of each level is repeated to fill its family. */
static void plant(const smat_choices *c, const smat_tree *tree)
{
    plant_leaves(c, tree);
    for (int level = 1; level < tree->levels; level++) {
        const size_t last = tree->starts[level] - tree->starts[level - 1] - 1;
        const size_t count = (tree->starts[level + 1] - tree->starts[level]) * SMAT_FAN;
        for (size_t at = 0; at < count; at++) {
            const double *children = node_of(c, tree, level - 1, (at < last ? at : last) * SMAT_FAN);
            double *node = node_of(c, tree, level, at);
            for (int r = 0; r < c->gain_rows; r++)
                enclose(children + r * FAMILY_ROW, r < c->pass_rows ? 1 : -1, node + r * FAMILY_ROW);
        }
    }
}
