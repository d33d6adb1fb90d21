// A closed sphere of radius 1.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 1 ];

Sphere(1) = {0, 0, 0, radius};
