// In two dimensions: a noise barrier, a wall of height 2 topped by two arms of length 1.
DefineConstant[ height = 2, arm = 1, angle = Pi / 4 ];

Point(1) = {0, 0, 0};
Point(2) = {0, height, 0};
Point(3) = {-arm * Sin(angle), height + arm * Cos(angle), 0};
Point(4) = {arm * Sin(angle), height + arm * Cos(angle), 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {2, 4};

Physical Curve("wall") = {1};
Physical Curve("arms") = {2, 3};
