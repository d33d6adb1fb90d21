// A fractured domain in two dimensions: the unit disk, slit from its centre along +x.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 1 ];

Disk(1) = {0, 0, 0, radius};

Point(11) = {0, 0, 0};
Point(12) = {radius, 0, 0};
Line(11) = {11, 12};

Physical Curve("fracture") = {11};
