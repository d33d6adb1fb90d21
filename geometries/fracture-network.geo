// A fractured domain in two dimensions: a 2 by 2 square with five cracks that cross and branch.
SetFactory("OpenCASCADE");
DefineConstant[ side = 2 ];

Rectangle(1) = {-side / 2, -side / 2, 0, side, side};

// Each crack runs from (x0, y0) to (x1, y1), in units of half the side.
x0[] = {-0.7, -0.4,  0.1, 0.0, -0.7};
y0[] = {-0.2, -0.7,  0.7, 0.0,  0.3};
x1[] = { 0.7, -0.2,  0.6, 0.2, -0.1};
y1[] = { 0.2,  0.2, -0.4, -0.7, 0.7};
For i In {0:#x0[] - 1}
  Point(100 + i) = {x0[i] * side / 2, y0[i] * side / 2, 0};
  Point(200 + i) = {x1[i] * side / 2, y1[i] * side / 2, 0};
  Line(100 + i) = {100 + i, 200 + i};
EndFor

Physical Curve("fracture") = {100:99 + #x0[]};
