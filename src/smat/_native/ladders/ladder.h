/* A ladder's S-matrix from its chain matrix, rescaled at every stage so that it cannot overflow. */

/* `o->table` holds the stock alone, and `w` starts at its column `first`. */
static void ladder_matrix(const smat_objective *o, const double *values, const double *w,
                          size_t first, size_t n, double *out)
{
    double w_buffer[LANES], out_buffer[8 * LANES];
    for (size_t i = 0; i < n; i += LANES) {
        vd x = clamp(load(block_in(w + i, n - i, LANES, 1, w_buffer)), -1e100, 1e100);
        x = choose(vabs(x) < splat(NEARLY_ZERO), splat(NEARLY_ZERO), x);
        const frequencies at = {x, 1.0 / x, splat(1), o->table + (o->stride ? first + i : 0), o->stride};
        vd through = splat(2);
        /* The rows of the chain matrix, each reversed, cross a stage as a port does. */
        port top = {creal_only(0), creal_only(1)}, bottom = {creal_only(1), creal_only(0)};
        stage s;

        for (int k = 0; k < o->variables; k += s.variables) {
            term t[2];
            for (int j = 0; j <= smat_has_second(SMAT_KIND(o->codes[k])); j++) {
                const smat_code code = o->codes[k + j];
                const double value = values[k + j];
                t[j] = stage_term(o, code, splat(stage_exponent(code) > 0 ? value : 1 / value));
            }
            stage_of(o, &at, o->codes + k, t, &s);
            top = carry(&s, top, 1), bottom = carry(&s, bottom, 1);
            const vd shrink =
                1.0 / vmax(vmax(csize(top.v), csize(top.i)), vmax(csize(bottom.v), csize(bottom.i)));
            top = (port){cscale(top.v, shrink), cscale(top.i, shrink)};
            bottom = (port){cscale(bottom.v, shrink), cscale(bottom.i, shrink)};
            through *= shrink;
        }
        const vc a = top.i, b = top.v, c = bottom.i, d = bottom.v;
        vc inverse = cinverse(cadd(cadd(a, b), cadd(c, d)));
        vc outer = csub(a, d), inner = csub(b, c);
        store_matrices(block_out(out + 8 * i, n - i, LANES, out_buffer),
                       reciprocal_matrix(cmul(cadd(inner, outer), inverse),
                                         cscale(inverse, through),
                                         cmul(csub(inner, outer), inverse)));
        block_flush(out + 8 * i, n - i, LANES, 8, out_buffer);
    }
}
