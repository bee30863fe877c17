from smat._kernels cimport (
    ObjectiveHandle,
    TwoPortHandle,
    objective_cost,
    objective_gain,
    objective_handle,
    polynomial_even_odd,
    twoport_freqresp,
    twoport_handle,
)
