// A fin of height 1 in the plane x = 0, standing on a 2 by 2 plate in z = 0.
SetFactory("OpenCASCADE");
DefineConstant[ side = 2, height = 1 ];

Rectangle(1) = {-side / 2, -side / 2, 0, side, side};
Rectangle(2) = {0, -side / 2, 0, height, side};
Rotate {{0, 1, 0}, {0, 0, 0}, -Pi / 2} { Surface{2}; }

Physical Surface("plate") = {1};
Physical Surface("fin") = {2};
