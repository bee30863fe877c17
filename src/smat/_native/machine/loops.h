/* Every vector loop, for the instruction set that the including file has set up. */
#include "vector.h"

#include "complex_vector.h"

#include "compensated.h"
#include "optimizers/tally.h"

#include "scattering/even_odd.h"
#include "scattering/sections.h"

#include "scattering/factors.h"

#include "scattering/axis.h"
#include "scattering/plane.h"
#include "scattering/ratio.h"
#include "scattering/roots.h"

#include "scattering/cascade.h"
#include "scattering/conversions.h"
#include "scattering/polynomial_objective.h"
#include "scattering/waves.h"

#include "ladders/parts.h"

#include "ladders/common_load.h"
#include "ladders/goals.h"
#include "ladders/ladder.h"
#include "ladders/rows.h"

#include "ladders/ladder_objective.h"
#include "ladders/components.h"
#include "optimizers/halves.h"
#include "optimizers/scout.h"
#include "optimizers/tree.h"

#include "optimizers/meet.h"

static void evaluate(const smat_objective *o, const double *x, const smat_results *results)
{
    double whole[SMAT_MAX_VARIABLES];
    for (int k = 0, at = 0; o->offsets && k < o->variables; k++) whole[k] = o->offsets[k] + (is_input(o, k) ? x[at++] : 0);
    if (o->offsets) x = whole;
    if (o->codes) evaluate_ladder(o, x, results);
    else evaluate_polynomial(o, x, results);
}

const smat_loops LOOPS = {LOOPS_NAME, LANES, even_odd, axis_matrix, plane_matrix, ratio, cascade_matrix,
                          function_values, spectral_roots, convert_matrices, reflections, terminate,
                          renormalize, ladder_matrix, evaluate, scout, survey, plant, meet,
                          component_rows, common_load};
