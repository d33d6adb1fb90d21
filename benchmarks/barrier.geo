// In two dimensions: a wall 3 m high, with a flat cap 1 m wide.
DefineConstant[ height = 3, width = 1 ];

Point(1) = {0, 0, 0};
Point(2) = {0, height, 0};
Point(3) = {-width / 2, height, 0};
Point(4) = {width / 2, height, 0};
Line(1) = {1, 2};
Line(2) = {3, 2};
Line(3) = {2, 4};

Physical Curve("wall") = {1};
Physical Curve("cap") = {2, 3};
