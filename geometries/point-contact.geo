// A triangular sail whose tip touches the middle of a 2 by 2 plate.
SetFactory("OpenCASCADE");
DefineConstant[ side = 2, height = 1, width = 1.2 ];

Rectangle(1) = {-side / 2, -side / 2, 0, side, side};

Point(11) = {0, 0, 0};
Point(12) = {width / 2, 0, height};
Point(13) = {-width / 2, 0, height};
Line(11) = {11, 12};
Line(12) = {12, 13};
Line(13) = {13, 11};
Curve Loop(11) = {11, 12, 13};
Plane Surface(2) = {11};

Physical Surface("plate") = {1};
Physical Surface("sail") = {2};
