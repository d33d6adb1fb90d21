// A fractured domain: a cube of side 2 with two unit square cracks that cross at its centre.
SetFactory("OpenCASCADE");
DefineConstant[ side = 2, crack = 1 ];

Box(1) = {-side / 2, -side / 2, -side / 2, side, side, side};

Rectangle(11) = {-crack / 2, -crack / 2, 0, crack, crack};
Rectangle(12) = {-crack / 2, -crack / 2, 0, crack, crack};
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Surface{12}; }

Physical Surface("fracture") = {11, 12};
