// In millimetres: a conical horn behind the plane z = 0, with its rim in that plane.
// Neither the baffle nor the mouth is drawn.
SetFactory("OpenCASCADE");
DefineConstant[ throat = 12.7, mouth = 80, depth = 80 ];

Cone(1) = {0, 0, -depth, 0, 0, depth, throat, mouth};
Delete{ Volume{1}; }
Delete{ Surface{2}; }

Physical Surface("throat") = {3};
Physical Surface("wall") = {1};
