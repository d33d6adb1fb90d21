// In millimetres: a fish with its head towards +x, and a swim bladder that is tilted head up.
SetFactory("OpenCASCADE");
DefineConstant[ length = 120, tilt = 6 ];

Sphere(1) = {0, 0, 0, 1};
Sphere(2) = {0, 0, 0, 1};
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Volume{1, 2}; }
Dilate {{0, 0, 0}, {length / 2, length / 16, length / 9}} { Volume{1}; }
Dilate {{0, 0, 0}, {length / 7, length / 40, length / 36}} { Volume{2}; }
Rotate {{0, 1, 0}, {0, 0, 0}, -tilt * Pi / 180} { Volume{2}; }
Translate {length / 20, 0, length / 40} { Volume{2}; }

Physical Volume("flesh") = {1};
Physical Volume("bladder") = {2};
