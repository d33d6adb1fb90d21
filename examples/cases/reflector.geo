// In millimetres: three squares that meet in a corner at the origin.
SetFactory("OpenCASCADE");
DefineConstant[ side = 75 ];

For face In {1:3}
  Rectangle(face) = {0, 0, 0, side, side};
EndFor
Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{2}; }
Rotate {{0, 1, 0}, {0, 0, 0}, -Pi / 2} { Surface{3}; }

Physical Surface("floor") = {1};
Physical Surface("walls") = {2, 3};
