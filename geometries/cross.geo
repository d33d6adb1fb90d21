// Two 2 by 2 squares that cross at right angles along the y axis.
SetFactory("OpenCASCADE");
DefineConstant[ side = 2, angle = Pi / 2 ];

Rectangle(1) = {-side / 2, -side / 2, 0, side, side};
Rectangle(2) = {-side / 2, -side / 2, 0, side, side};
Rotate {{0, 1, 0}, {0, 0, 0}, angle} { Surface{2}; }

Physical Surface("level") = {1};
Physical Surface("upright") = {2};
