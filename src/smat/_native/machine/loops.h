/* Every vector loop, for the instruction set that the including file has set up. */
#include "vector.h"

#include "complex_vector.h"
#include "optimizers/tally.h"

#include "scattering/even_odd.h"
#include "scattering/sections.h"

#include "scattering/factors.h"

#include "scattering/axis.h"
#include "scattering/plane.h"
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
    if (o->codes) evaluate_ladder(o, x, results);
    else evaluate_polynomial(o, x, results);
}

const smat_loops LOOPS = {LOOPS_NAME, LANES, even_odd, axis_matrix, plane_matrix, ratio, renormalize,
                          ladder_matrix, evaluate, scout, survey, plant, meet, component_rows,
                          common_load};
