"""Dense assembly against bempp-cl on OpenCL: a sphere of about 3,900 triangles at k = 5."""

import bempp_cl.api as bempp
from common import KINDS, in_new_process, peak_bytes, timed

import screenbem as sb

K = 5.0


def theirs(grid, kind):
    operators = bempp.operators.boundary
    if kind == "pec":
        trial, test = (bempp.function_space(grid, name, 0) for name in ("RWG", "SNC"))
        return operators.maxwell.electric_field(trial, trial, test, K).weak_form()
    if kind == "sound-hard":
        space = bempp.function_space(grid, "P", 1)
        return operators.helmholtz.hypersingular(space, space, space, K).weak_form()
    space = bempp.function_space(grid, "DP", 0)
    return operators.helmholtz.single_layer(space, space, space, K).weak_form()


def memory_over_matrix(mesh, kind):
    sb.Problem(sb.Mesh(mesh.vertices, mesh.cells[:200]), kind, K).matrix()
    before = peak_bytes()
    matrix = sb.Problem(mesh, kind, K).matrix()
    return (peak_bytes() - before) / matrix.nbytes


def main():
    assert bempp.DEFAULT_DEVICE_INTERFACE == "opencl", "install pyopencl and pocl-opencl-icd"
    mesh = sb.load_mesh("sphere", size=0.089)
    memory = {kind: in_new_process(memory_over_matrix, mesh, kind) for kind in KINDS}
    grid = bempp.Grid(mesh.vertices.T, mesh.cells.T)
    print(f"{len(mesh.cells)} triangles")
    for kind in KINDS:
        peer, _ = timed(lambda kind=kind: theirs(grid, kind), 3)
        ours, _ = timed(lambda kind=kind: sb.Problem(mesh, kind, K).matrix(), 5)
        print(
            f"{kind:10}  bempp-cl {peer:.2f} s, screenbem {ours:.3f} s: {peer / ours:.1f} times "
            f"faster; peak memory {memory[kind]:.2f} times the matrix"
        )


if __name__ == "__main__":
    main()
