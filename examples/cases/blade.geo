// In millimetres: a swept blade on a square plate, joined to it by a narrow tab.
SetFactory("OpenCASCADE");
DefineConstant[ side = 160, height = 60, tab = 4 ];

Rectangle(1) = {-side / 2, -side / 2, 0, side, side};

Point(11) = {-tab / 2, 0, 0};
Point(12) = {tab / 2, 0, 0};
Point(13) = {20, 0, 12};
Point(14) = {30, 0, height};
Point(15) = {10, 0, height};
Point(16) = {-20, 0, 12};
For i In {0:5}
  Line(11 + i) = {11 + i, 11 + (i + 1) % 6};
EndFor
Curve Loop(2) = {11:16};
Plane Surface(2) = {2};

Physical Surface("plate") = {1};
Physical Surface("blade") = {2};
