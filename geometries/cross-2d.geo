// In two dimensions: two strips of width 2 that cross at right angles.
SetFactory("OpenCASCADE");
DefineConstant[ arm = 1 ];

Point(1) = {-arm, 0, 0};
Point(2) = {arm, 0, 0};
Point(3) = {0, -arm, 0};
Point(4) = {0, arm, 0};
Line(1) = {1, 2};
Line(2) = {3, 4};

Physical Curve("level") = {1};
Physical Curve("upright") = {2};
