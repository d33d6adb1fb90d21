// Three 2 by 2 squares that cross at right angles at the origin.
SetFactory("OpenCASCADE");
DefineConstant[ side = 2 ];

For sheet In {1:3}
  Rectangle(sheet) = {-side / 2, -side / 2, 0, side, side};
EndFor
Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{2}; }
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Surface{3}; }

Physical Surface("xy") = {1};
Physical Surface("xz") = {2};
Physical Surface("yz") = {3};
